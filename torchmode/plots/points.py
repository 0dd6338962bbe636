"""The points of many runs over the true front."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from torchmode.indicators.inputs import Values, as_front
from torchmode.indicators.sets import as_sets
from torchmode.plots.figures import axis_or_new
from torchmode.plots.labels import note_if_empty, objective_names, series_style, show_legend
from torchmode.plots.marks import (
    MAX_DOTS,
    draw_dots,
    draw_true_front,
    front_style,
    front_to_draw,
    thin,
)
from torchmode.plots.parallel import add_profiles, draw_scales
from torchmode.plots.ticks import keep_numbers_apart

_MAX_LINES = 600
_FEW_POINTS = 500


def fronts(
    f: Values,
    mask: Values | None = None,
    *,
    front: Values | None = None,
    names: Sequence[str] | None = None,
    label: str | None = None,
    color: ColorType | None = None,
    span: Values | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the points of one or many runs in objective space.

    One objective is drawn against the run and two as a scatter plot. Three are drawn in 3D, unless
    `ax` is flat; then they are parallel coordinates, as more always are. Call it again with the
    same `ax` to add another algorithm in the next colour.

    Past 20,000 points, or 600 lines, a fixed sample is drawn, which holds the extremes of every
    objective.

    Args:
        f: Objective values [R, K, M] or [K, M].
        mask: Bool [R, K] or [K], true for the points to draw; all by default.
        front: The true Pareto front [P, M], to draw for comparison.
        names: The names of the M objectives; f1, f2, ... by default.
        label: The legend entry of this series.
        color: Its colour; the next of the palette by default.
        span: Points [P, M] that the axes must reach too, though they are not drawn. Panels that
            are each given the points of all get the same axes.
        ax: The Matplotlib axis to draw on; a new figure by default.

    Returns:
        The axis.

    Example:
        >>> from matplotlib.figure import Figure
        >>> ax = fronts([[1, 3], [3, 1]], names=["cost", "mass"], ax=Figure().add_subplot())
        >>> ax.get_xlabel()
        'cost'
    """
    sets = as_sets(f, mask)
    if len(sets.batch) > 1:
        raise ValueError(
            f"f has shape {sets.f.shape}, but needs [runs, points, objectives] or "
            "[points, objectives]."
        )
    titles = objective_names(names, sets.n_obj)
    truth = front_to_draw(front, sets.n_obj, ax)
    extent = None if span is None else as_front(span, sets.n_obj, "span")
    ax = axis_or_new(ax, sets.n_obj)
    points = sets.f[sets.live]  # [n, M]
    style = series_style(ax, label, color)
    parallel = sets.n_obj > 2 and ax.name != "3d"

    if sets.n_obj == 1:
        _draw_by_run(ax, np.nonzero(np.atleast_2d(sets.live))[0], points, truth, titles[0], style)
    elif parallel:
        if truth is not None:
            add_profiles(ax, thin(truth, _MAX_LINES), zorder=1, **front_style("0.7"))
            # Its outline shows even through many lines.
            outline = np.stack([truth.min(axis=0), truth.max(axis=0)])
            add_profiles(ax, outline, color="black", linestyle="--", zorder=3, label="its range")
        add_profiles(ax, thin(points, _MAX_LINES), **style)
        if extent is not None:
            add_profiles(ax, thin(extent, 0), visible=False)
        draw_scales(ax, titles)
    else:
        _draw_scatter(ax, points, truth, titles, style)
    if extent is not None and not parallel:
        _reach(ax, extent)
    note_if_empty(ax, len(points) > 0)
    show_legend(ax, outside=parallel)
    return ax


def _reach(ax: Any, points: np.ndarray) -> None:
    """Widen the axes to hold `points` [n, 1 to 3]."""
    if ax.name == "3d":
        ax.auto_scale_xyz(*points.T, had_data=True)
    else:
        ax.update_datalim(points[:, [0, -1]], updatex=points.shape[1] == 2)
        ax.autoscale_view()


def _draw_scatter(
    ax: Axes, points: np.ndarray, truth: np.ndarray | None, titles: list[str], style: dict[str, Any]
) -> None:
    if truth is not None:
        draw_true_front(ax, truth, behind=len(titles) == 3 and len(points) <= _FEW_POINTS)
    points = thin(points, MAX_DOTS)
    crowding = np.log10(max(len(points), 1))
    size = np.interp(crowding, [2, 4], [5.5, 3.5] if len(titles) == 2 else [4.5, 1.8])
    draw_dots(ax, points, markersize=size, alpha=np.interp(crowding, [2, 4], [0.85, 0.35]), **style)
    ax.set(**dict(zip(("xlabel", "ylabel", "zlabel"), titles, strict=False)))
    if ax.name == "3d":
        ax.locator_params(nbins=5)
    else:
        keep_numbers_apart(ax)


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
        ax.hlines(np.unique(truth), 0, 1, transform=across, linewidth=1, **front_style("black"))
    draw_dots(ax, thin(np.column_stack([run, points]), MAX_DOTS), markersize=5, **style)
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    ax.set(xlabel="run", ylabel=title)
