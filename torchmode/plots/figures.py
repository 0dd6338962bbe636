"""Figures, axes and colours, for the plots and for the layers that write them to files."""

import contextlib
import io
import warnings
from collections.abc import Iterator
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Colours of Okabe & Ito and of Paul Tol, without the black of a true front. The first six share no
# hue, and each later one differs from those before it in lightness or in blueness.
_COLORS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#332288", "#999933", "#56b4e9"),
    *("#882255", "#e69f00", "#777777", "#225522", "#ee8866", "#aa4499", "#44bb99"),
    *("#663333", "#ddcc77", "#6699cc", "#ee3377", "#666633", "#bbbbbb"),
)


def palette(count: int) -> list[str]:
    """`count` colours. The first four are safest for colour-blind readers; they repeat past 20."""
    return [_COLORS[index % len(_COLORS)] for index in range(count)]


def new_figure(width: float = 5.6, height: float = 4.2) -> Figure:
    """A figure of that many inches, unknown to pyplot: it needs no backend and no closing."""
    return Figure(figsize=(width, height), layout="constrained")


def add_axis(figure: Figure, n_obj: int = 2, position: Any = 111) -> Axes:
    """An axis that suits fronts of `n_obj` objectives, at (rows, columns, index from 1)."""
    where = position if isinstance(position, tuple) else (position,)
    if n_obj != 3:
        ax = figure.add_subplot(*where)
        ax.spines[["top", "right"]].set_visible(False)
        return ax
    # Sorting by depth moves whole layers, so the true front could hide every point.
    space: Any = figure.add_subplot(*where, projection="3d", computed_zorder=False)
    space.view_init(elev=24, azim=40)
    space.set_box_aspect(None, zoom=0.88)  # the layout leaves no room for the labels of 3D axes
    for axis in (space.xaxis, space.yaxis, space.zaxis):
        axis.set_pane_color((1, 1, 1, 0))
        axis.set_tick_params(labelsize="small")
    # Numbers on the upright axis are centred, so long ones need room on both sides.
    space.zaxis.set_tick_params(pad=7)
    space.zaxis.labelpad = 14
    return space


def axis_or_new(ax: Axes | None, n_obj: int = 2) -> Axes:
    """`ax`, or else the axis of a new pyplot figure, which a notebook or `plt.show()` displays."""
    if ax is None:
        from matplotlib import pyplot

        return add_axis(pyplot.figure(layout="constrained"), n_obj)
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one Matplotlib axis, but got {type(ax).__name__}.")
    if ax.name == "3d" and n_obj != 3:
        raise ValueError("ax is a 3D axis, but this plot is flat. Give an ordinary axis.")
    return ax


@contextlib.contextmanager
def missing_glyphs_ignored() -> Iterator[None]:
    """A label in a script that the font lacks shows as boxes, which is warning enough."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from", UserWarning)
        yield


def png_bytes(figure: Figure, dpi: float = 150) -> bytes:
    """`figure` as a PNG file."""
    buffer = io.BytesIO()
    with missing_glyphs_ignored():
        figure.savefig(buffer, format="png", dpi=dpi, metadata={"Software": None})
    return buffer.getvalue()
