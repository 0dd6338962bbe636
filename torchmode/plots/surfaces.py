"""Attainment surfaces: what the best, the median and the worst of the runs reach."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType, LineStyleType

from torchmode._utils.checks import check_flag
from torchmode.indicators.inputs import Maximize, Values, as_signs
from torchmode.indicators.sets import as_sets
from torchmode.plots.figures import axis_or_new
from torchmode.plots.labels import note_if_empty, objective_names, series_style, show_legend
from torchmode.plots.marks import draw_true_front, front_to_draw
from torchmode.plots.ticks import keep_numbers_apart

_LINES: dict[str, tuple[LineStyleType, float]] = {
    "best": ("--", 0.9),
    "median": ("-", 1.6),
    "worst": (":", 1.1),
}
_OVERHANG = 0.04


def attainment(
    f: Values,
    mask: Values | None = None,
    *,
    front: Values | None = None,
    maximize: Maximize = False,
    names: Sequence[str] | None = None,
    label: str | None = None,
    color: ColorType | None = None,
    linestyle: LineStyleType = "-",
    band: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Plot the best, median and worst attainment surfaces (Fonseca & Fleming 1996).

    They bound what one, half and all of the runs dominate, and a band joins the outer two. A run
    without points counts and attains nothing, so then there is no worst surface.

    Args:
        f: Objective values [R, K, 2].
        mask: Bool [R, K], true for the points that count; all by default.
        front: The true Pareto front [P, M], to draw for comparison.
        maximize: Whether objectives are maximised: one bool, or one per objective.
        names: The names of the M objectives; f1, f2, ... by default.
        label: The legend entry of this series.
        color: Its colour; the next of the palette by default.
        linestyle: That of the median, such as "--", to tell series apart without colour.
        band: False draws the median alone, which keeps several algorithms on one axis readable.
        ax: The Matplotlib axis to draw on; a new figure by default.

    Returns:
        The axis.
    """
    check_flag("band", band)
    sets = as_sets(f, mask)
    if len(sets.batch) != 1 or sets.n_obj != 2:
        raise ValueError(
            f"f has shape {sets.f.shape}, but attainment surfaces need [runs, points, 2]. Pick "
            "two objectives, as in f[..., [0, 2]], or use fronts."
        )
    signs = as_signs(maximize, 2)
    titles = objective_names(names, 2)
    truth = front_to_draw(front, 2, ax)
    ax = axis_or_new(ax)
    if truth is not None:
        draw_true_front(ax, truth)

    lines = _LINES if band else {}
    lines = lines | {"median": (linestyle, _LINES["median"][1])}
    surfaces = _surfaces([points * signs for points in sets])
    surfaces = {kind: corners for kind, corners in surfaces.items() if kind in lines}
    stairs = {
        kind: steps * signs for kind, steps in _staircases(surfaces, _far_corner(ax, signs)).items()
    }
    style = series_style(ax, label, color)
    ax.plot([], [], ls=linestyle, lw=lines["median"][1], **style)  # its entry in the legend
    for kind, steps in stairs.items():
        dashes, width = lines[kind]
        ax.plot(*steps.T, color=style["color"], linestyle=dashes, linewidth=width)
    if "worst" in stairs:
        outline = np.concatenate([stairs["best"], stairs["worst"][::-1]])
        ax.fill(*outline.T, color=style["color"], alpha=0.15, linewidth=0)
    ax.set(xlabel=titles[0], ylabel=titles[1])
    keep_numbers_apart(ax)
    note_if_empty(ax, bool(stairs))
    key = [Line2D([], [], color="0.3", ls=ls, lw=lw, label=k) for k, (ls, lw) in lines.items()]
    show_legend(ax, key if band else [])
    return ax


def _surfaces(runs: list[np.ndarray]) -> dict[str, np.ndarray]:
    """The corner points [n, 2] of each surface that the minimised `runs` have."""
    import moocore

    filled = [points for points in runs if len(points)]
    if not filled:
        return {}
    points = np.concatenate(filled)
    owner = np.repeat(np.arange(len(filled)), [len(run) for run in filled])
    levels = {"best": 1, "median": (len(runs) + 1) // 2, "worst": len(runs)}
    # moocore rounds a percentage up to a number of runs; half a run less is safe from rounding.
    return {
        kind: moocore.eaf(points, owner, percentiles=[100 * (level - 0.5) / len(filled)])[:, :2]
        for kind, level in levels.items()
        if level <= len(filled)
    }


def _far_corner(ax: Axes, signs: np.ndarray) -> np.ndarray:
    """The worst point [2] in view, minimised; −inf where the limits are still free."""
    limits = np.array([ax.get_xlim(), ax.get_ylim()]) * signs[:, None]
    return np.where([ax.get_autoscalex_on(), ax.get_autoscaley_on()], -np.inf, limits.max(axis=1))


def _staircases(surfaces: dict[str, np.ndarray], reach: np.ndarray) -> dict[str, np.ndarray]:
    """The outline of each minimised surface. Its ends run on past all of them, and to `reach`."""
    if not surfaces:
        return {}
    corners = np.concatenate(list(surfaces.values()))
    extent = np.ptp(corners, axis=0)
    beyond = corners.max(axis=0) + _OVERHANG * np.where(extent > 0, extent, 1)
    right, top = np.maximum(beyond, reach)
    stairs = {}
    for kind, surface in surfaces.items():
        x, y = surface[np.argsort(surface[:, 0])].repeat(2, axis=0).T
        stairs[kind] = np.column_stack([np.append(x, right), np.append(top, y)])
    return stairs
