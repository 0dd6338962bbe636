"""The figures of a report: their size, their legends and the labels that fit them."""

import textwrap
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from torchmode.plots.figures import add_axis, new_figure

HEIGHT = 3.5
_WIDTH = 4.6
_LABEL_WIDTH = 30


def new_panel(title: str, *, n_obj: int = 2, height: float = HEIGHT) -> Axes:
    ax = add_axis(new_figure(_WIDTH, height), n_obj)
    ax.set_title(title, size="medium")
    return ax


def move_legend_below(ax: Axes) -> None:
    """Many long labels would cover the data, or squeeze it from the side."""
    legend, figure = ax.get_legend(), ax.figure
    if legend is None or not isinstance(figure, Figure):
        return
    handles: list[Any] = legend.legend_handles
    titles = [text.get_text() for text in legend.get_texts()]
    legend.remove()
    columns = 3 if max(map(len, titles)) < 16 else 2
    lines = sum(title.count("\n") + 1 for title in titles)
    figure.set_figheight(HEIGHT + 0.18 * max(lines / columns - 2, 0))
    place: dict[str, Any] = {"loc": "outside lower center", "ncols": columns, "frameon": False}
    figure.legend(handles, titles, fontsize="small", columnspacing=1, handlelength=2.4, **place)


def fitted(label: str, place: int) -> str:
    """`label` on a few short lines. One that must be cut gets its `place`, to stay distinct."""
    if len(label) <= _LABEL_WIDTH:
        return label
    if len(label) > 2 * _LABEL_WIDTH:
        label = f"{label[:25]}…{label[-25:]} ({place})"
    return textwrap.fill(label, _LABEL_WIDTH)
