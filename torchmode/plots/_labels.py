"""Users' labels as literal text, and the colours and legends that go with them."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from torchmode.plots.figures import palette

_ZERO_WIDTH_SPACE = "\u200b"
_MOST_ENTRIES_INSIDE = 6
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


def series_style(ax: Axes, label: str | None, color: ColorType | None) -> dict[str, Any]:
    """Keywords for the main artist of one more series on `ax`; it takes the next colour."""
    count = _series_count(ax)
    return {
        "gid": f"{_SERIES}{count}",
        "label": None if label is None else literal(label),
        "color": palette(count + 1)[-1] if color is None else color,
    }


def show_legend(ax: Axes, *, outside: bool = False) -> None:
    """A legend of all that is labelled on `ax`, beside it if it would cover too much."""
    handles, labels = ax.get_legend_handles_labels()
    if not handles:
        return
    place: dict[str, Any]
    if outside or len(handles) > _MOST_ENTRIES_INSIDE:
        place = {"loc": "upper left", "bbox_to_anchor": (1.02, 1), "frameon": False}
    else:
        place = {"loc": "best", "edgecolor": "none"}
    legend = ax.legend(handles, labels, fontsize="small", **place)
    for handle in legend.legend_handles:
        if handle is not None:
            handle.set_alpha(1)


def note_if_empty(ax: Axes, has_data: bool) -> None:
    """After a series is drawn: say so across `ax` for as long as no series on it has any data."""
    notes = [text for text in ax.texts if text.get_gid() == _EMPTY]
    if has_data:
        for note in notes:
            note.remove()
    elif _series_count(ax) <= 1 and not notes:
        middle = (0.5, 0.5)
        ax.annotate("no data", middle, xycoords="axes fraction", ha="center", gid=_EMPTY)


def _series_count(ax: Axes) -> int:
    return sum((artist.get_gid() or "").startswith(_SERIES) for artist in ax.get_children())
