"""Dots and the true front, as every plot of the objective space draws them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from torchmode.indicators.inputs import Values, as_front

MAX_DOTS = 20_000
_MAX_VECTOR_DOTS = 2_000
_FRONT = "torchmode-front"


def thin(points: np.ndarray, limit: int) -> np.ndarray:
    """A sample of about `limit` of `points` [n, M], with the extremes of every objective."""
    if len(points) <= limit:
        return points
    # Every n-th point would fall in step with the runs.
    sample = np.random.default_rng(0).choice(len(points), limit, replace=False)
    return points[np.unique([*sample, *points.argmin(axis=0), *points.argmax(axis=0)])]


def draw_dots(ax: Axes, points: np.ndarray, **style: Any) -> None:
    """Mark `points` [n, 2 or 3]. Many points become an image in PDF and SVG files."""
    many = len(points) > _MAX_VECTOR_DOTS
    ax.plot(*points.T, linestyle="none", marker="o", markeredgewidth=0, rasterized=many, **style)


def front_to_draw(front: Values | None, n_obj: int, ax: Axes | None) -> np.ndarray | None:
    """The checked `front`, or None if there is none to draw or `ax` shows one already."""
    truth = None if front is None else as_front(front, n_obj)
    shown = isinstance(ax, Axes) and any(art.get_gid() == _FRONT for art in ax.get_children())
    return None if shown else truth


def front_style(color: str) -> dict[str, Any]:
    """Keywords for the artist of a true front."""
    return {"color": color, "label": "true front", "gid": _FRONT}


def draw_true_front(ax: Axes, truth: np.ndarray, *, behind: bool = False) -> None:
    """Draw `truth` [P, 2 or 3] as fine dots, since a line would join its pieces.

    It lies on top, where other points cannot hide it, so a surface is drawn sparsely. Points
    that are too few to hide it need it `behind` them.
    """
    flat = truth.shape[1] == 2
    truth = thin(truth, MAX_DOTS if flat else 2_000)
    size = np.interp(len(truth), [100, 1_000], [2.2, 1.1])
    color = "black" if flat else "0.55" if behind else "0.25"
    draw_dots(ax, truth, markersize=size, zorder=1 if behind else 3, **front_style(color))
