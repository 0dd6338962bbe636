"""The points of many runs over the true front."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from torchmode.indicators._inputs import Values, read_front
from torchmode.indicators._sets import read_sets
from torchmode.plots._labels import note_if_empty, objective_names, series_style, show_legend
from torchmode.plots.figures import axis_or_new
from torchmode.plots.parallel import draw_parallel

_FRONT = "torchmode-front"
_MOST_MARKERS = 20_000
_MOST_LINES = 600
_MOST_VECTOR_MARKERS = 2_000


def fronts(
    f: Values,
    mask: Values | None = None,
    *,
    front: Values | None = None,
    names: Sequence[str] | None = None,
    label: str | None = None,
    color: ColorType | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the live points of `f`, [R, K, M] or [K, M], with the true `front` [P, M].

    One objective is drawn against the run and two as a scatter plot. Three are drawn in space,
    unless `ax` is flat; then they are parallel coordinates, as more always are. `names` label
    the objectives, and `label` names the points in the legend. Call it again with the same `ax`
    to add a rival in the next colour.

    Past 20,000 points, or 600 lines, a fixed sample is drawn, which holds the extremes of every
    objective.
    """
    sets = read_sets(f, mask)
    if len(sets.batch) > 1:
        raise ValueError(
            f"f has shape {sets.f.shape}, but needs [runs, points, objectives] or "
            "[points, objectives]."
        )
    titles = objective_names(names, sets.n_obj)
    truth = None if front is None else read_front(front, sets.n_obj)
    ax = axis_or_new(ax, sets.n_obj)
    if any(artist.get_gid() == _FRONT for artist in ax.get_children()):
        truth = None
    points = sets.f[sets.live]  # [n, M]
    style = series_style(ax, label, color)
    parallel = sets.n_obj > 2 and ax.name != "3d"

    if sets.n_obj == 1:
        _draw_by_run(ax, np.nonzero(np.atleast_2d(sets.live))[0], points, truth, titles[0], style)
    elif parallel:
        layers = [(_thin(points, _MOST_LINES), style)]
        if truth is not None:
            layers.insert(0, (_thin(truth, _MOST_LINES), _front_style("0.7")))
        draw_parallel(ax, layers, titles)
    else:
        _draw_scatter(ax, points, truth, titles, style)
    note_if_empty(ax, len(points) > 0)
    show_legend(ax, outside=parallel)
    return ax


def _front_style(color: str) -> dict[str, Any]:
    return {"color": color, "label": "true front", "gid": _FRONT}


def _thin(points: np.ndarray, most: int) -> np.ndarray:
    """At most about `most` of `points`. Every n-th would fall in step with the runs."""
    if len(points) <= most:
        return points
    sample = np.random.default_rng(0).choice(len(points), most, replace=False)
    return points[np.unique([*sample, *points.argmin(axis=0), *points.argmax(axis=0)])]


def _dots(ax: Axes, points: np.ndarray, **style: Any) -> None:
    # Dots, since a line would bridge the gaps of a disconnected front.
    many = len(points) > _MOST_VECTOR_MARKERS
    ax.plot(*points.T, linestyle="none", marker="o", markeredgewidth=0, rasterized=many, **style)


def _draw_scatter(
    ax: Axes, points: np.ndarray, truth: np.ndarray | None, titles: list[str], style: dict[str, Any]
) -> None:
    points = _thin(points, _MOST_MARKERS)
    if truth is not None:
        # A curve lies over the points, which would bury it; a surface lies under them.
        color, layer = ("black", 3) if len(titles) == 2 else ("0.65", 1)
        size = 1.1 if len(truth) > 500 else 2.2
        _dots(ax, _thin(truth, _MOST_MARKERS), markersize=size, zorder=layer, **_front_style(color))
    crowding = np.log10(max(len(points), 1))
    size = np.interp(crowding, [2, 4], [5.5, 3.5] if len(titles) == 2 else [4.5, 1.8])
    _dots(ax, points, markersize=size, alpha=np.interp(crowding, [2, 4], [0.85, 0.35]), **style)
    ax.set(**dict(zip(("xlabel", "ylabel", "zlabel"), titles, strict=False)))
    if ax.name == "3d":
        ax.locator_params(nbins=5)


def _draw_by_run(
    ax: Axes,
    run: np.ndarray,
    points: np.ndarray,
    truth: np.ndarray | None,
    title: str,
    style: dict[str, Any],
) -> None:
    if truth is not None:
        across = ax.get_yaxis_transform()
        ax.hlines(np.unique(truth), 0, 1, transform=across, linewidth=1, **_front_style("black"))
    _dots(ax, _thin(np.column_stack([run, points]), _MOST_MARKERS), markersize=5, **style)
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    ax.set(xlabel="run", ylabel=title)
