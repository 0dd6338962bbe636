"""Users' labels as literal text, and the colours and legends that go with them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType
from numpy.typing import ArrayLike

from torchmode.plots.figures import palette

_ZERO_WIDTH_SPACE = "\u200b"
_MAX_ENTRIES_INSIDE = 8
_MAX_CHARACTERS_ACROSS = 60
_EMPTY = "torchmode-empty"
_SERIES = "torchmode-series-"


def literal(label: object) -> str:
    """`label` in the form that Matplotlib draws as it stands, also in a legend made later."""
    text = str(label).replace("$", r"\$")
    # A legend skips labels that start with an underscore.
    return _ZERO_WIDTH_SPACE + text if text.startswith("_") else text


def objective_names(names: Sequence[str] | None, n_obj: int) -> list[str]:
    """A literal label for each objective: f1, f2, ... unless `names` are given."""
    if names is None:
        return [f"f{m + 1}" for m in range(n_obj)]
    if isinstance(names, str) or len(names) != n_obj:
        raise ValueError(f"names must list {n_obj} names, one per objective, but got {names!r}.")
    return [literal(name) for name in names]


def digits_needed(numbers: ArrayLike) -> int:
    """Significant digits, at least three, that resolve the range of `numbers`."""
    finite = np.ma.masked_invalid(numbers).compressed()
    if not len(finite) or finite.min() == finite.max():
        return 3
    orders = np.floor(np.log10([np.abs(finite).max(), np.ptp(finite)]))
    return int(max(3, orders[0] - orders[1] + 2))


def is_crowded(titles: Sequence[str]) -> bool:
    """Whether `titles` would collide, side by side across a figure."""
    return len(titles) * (max(map(len, titles)) + 1) > _MAX_CHARACTERS_ACROSS


def label_columns(ax: Axes, titles: Sequence[str]) -> None:
    """Write `titles` under x = 0, 1, ..., aslant if they are crowded."""
    slant: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
    ax.set_xticks(range(len(titles)), titles, **(slant if is_crowded(titles) else {}))


def series_style(ax: Axes, label: str | None, color: ColorType | None) -> dict[str, Any]:
    """Keywords for the main artist of one more series on `ax`; it takes the next colour."""
    count = _series_count(ax)
    return {
        "gid": f"{_SERIES}{count}",
        "label": None if label is None else literal(label),
        "color": palette(count + 1)[-1] if color is None else color,
    }


def show_legend(ax: Axes, key: Sequence[Line2D] = (), *, outside: bool = False) -> None:
    """A legend of all that is labelled on `ax` and of `key`, beside it if it would cover much."""
    handles, labels = ax.get_legend_handles_labels()
    handles, labels = [*handles, *key], [*labels, *(line.get_label() for line in key)]
    if not handles:
        return
    place: dict[str, Any]
    if outside or len(handles) > _MAX_ENTRIES_INSIDE:
        place = {"loc": "upper left", "bbox_to_anchor": (1.02, 1), "frameon": False}
    else:
        place = {"loc": "best", "edgecolor": "none"}
    legend = ax.legend(handles, labels, fontsize="small", **place)
    for handle in legend.legend_handles:
        if handle is not None:
            handle.set_alpha(1)
        if isinstance(handle, Line2D):
            handle.set_markersize(max(handle.get_markersize(), 3))


def note_if_empty(ax: Axes, has_data: bool) -> None:
    """After a series is drawn: say so across `ax` for as long as no series on it has any data."""
    notes = [text for text in ax.texts if text.get_gid() == _EMPTY]
    if has_data:
        for note in notes:
            note.remove()
    elif _series_count(ax) <= 1 and not notes:
        card = {"facecolor": "white", "edgecolor": "0.8", "boxstyle": "round,pad=0.5"}
        where: dict[str, Any] = {"xycoords": "axes fraction", "ha": "center", "va": "center"}
        ax.annotate("no data", (0.5, 0.5), bbox=card, gid=_EMPTY, zorder=4, **where)


def _series_count(ax: Axes) -> int:
    return sum((artist.get_gid() or "").startswith(_SERIES) for artist in ax.get_children())
