"""Evenly spaced samples of true fronts, as float64 arrays [P, M]."""

import math
from collections.abc import Callable
from importlib import resources
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from torchmode._utils.lattice import das_dennis, golden_ratio

Array = NDArray[np.float64]
Curve = Callable[[Array], Array]  # parameters [P] -> points [P, M]

POINTS = 5000


def shipped(archive: str, key: str) -> Array:
    """The array `key` of the package's data/`archive`.npz."""
    path = resources.files(__package__) / "data" / f"{archive}.npz"
    with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        return arrays[key]


def image(fn: Callable[[Tensor], Any], *variables: Array | float) -> Array:
    """The objectives [P, M] of the designs with these `variables`, each [P] or one number."""
    values = fn(torch.from_numpy(np.column_stack(np.broadcast_arrays(*variables))))
    return (values[0] if isinstance(values, tuple) else values).numpy()


def along(curve: Curve, *pieces: tuple[float, float]) -> Array:
    """About 5000 points of `curve`, evenly spaced by arc length, with the ends of each piece."""
    tables = [_arc_lengths(curve, start, stop) for start, stop in pieces]
    spacing = sum(lengths[-1] for _, lengths in tables) / (POINTS - 1)
    parameters = [
        np.interp(np.linspace(0, lengths[-1], round(lengths[-1] / spacing) + 1), lengths, t)
        for t, lengths in tables
    ]
    return curve(np.concatenate(parameters))


def _arc_lengths(curve: Curve, start: float, stop: float) -> tuple[Array, Array]:
    """Parameters from `start` to `stop`, and the length of `curve` up to each."""
    t = np.linspace(start, stop, 4 * POINTS)
    for remaining in (2, 1, 0):  # each round moves parameters to where the curve is steep
        steps = np.linalg.norm(np.diff(curve(t), axis=0), axis=1)
        lengths = np.concatenate([[0.0], steps.cumsum()])
        if remaining:
            t = np.interp(np.linspace(0, lengths[-1], len(t)), lengths, t)
    return t, lengths


def nondominated(f: Array) -> NDArray[np.bool_]:
    """Which rows of `f` [P, 2] no other row dominates. NaN loses; of equal rows the first wins."""
    f = np.where(np.isnan(f).any(axis=1, keepdims=True), np.inf, f)
    order = np.lexsort((f[:, 1], f[:, 0]))
    second = f[order, 1]
    keep = np.empty(len(f), dtype=bool)
    keep[order] = second < np.minimum.accumulate(np.concatenate([[np.inf], second[:-1]]))
    return keep


def nondominated_pieces(curve: Curve, start: float, stop: float) -> list[tuple[float, float]]:
    """The parameter ranges where a `curve` of two objectives is neither dominated nor NaN."""
    t = np.linspace(start, stop, 4 * POINTS + 1)
    for _ in range(3):  # each round finds the ends ten times as exactly
        ends = np.flatnonzero(np.diff(nondominated(curve(t))))
        split = np.unique(np.clip(ends[:, None] + np.arange(-2, 3), 0, len(t) - 2))
        t = np.union1d(t, np.linspace(t[split], t[split + 1], 10, endpoint=False))
    edges = np.flatnonzero(np.diff(nondominated(curve(t)), prepend=False, append=False))
    return [(t[first], t[after - 1]) for first, after in edges.reshape(-1, 2)]


def nondominated_part(curve: Curve, start: float, stop: float) -> Array:
    """`along` the parts of a `curve` of two objectives that are neither dominated nor NaN."""
    return along(curve, *nondominated_pieces(curve, start, stop))


def sphere(n_obj: int, max_points: int = POINTS) -> Array:
    """A simplex lattice, projected on the unit sphere."""
    points = das_dennis(n_obj, max_points)
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def cube(dimensions: int, count: int = POINTS) -> Array:
    """Well-spread points of the unit cube, after the corners (0, ..., 0), (1, 0, ..., 0), ....

    The points are the multiples of one irrational vector, modulo 1, so no seed is involved.
    """
    ratio = golden_ratio(dimensions)
    spread = np.arange(1, count)[:, None] / ratio ** np.arange(1, dimensions + 1) % 1
    return np.concatenate([np.tri(dimensions + 1, dimensions, -1), spread])


def onto(pieces: list[tuple[float, float]], unit: Array) -> Array:
    """Spread numbers of [0, 1] over the ranges `pieces`, skipping the gaps between them."""
    starts, stops = np.array(pieces).T
    reach = (stops - starts).cumsum()
    piece = np.searchsorted(reach, unit * reach[-1])
    return np.maximum(stops[piece] - (reach[piece] - unit * reach[-1]), starts[piece])


def thinned(f: Array, count: int = POINTS) -> Array:
    """About `count` rows of `f` [P, M], one for each cell of a grid, and each column's extremes."""
    unit = (f - f.min(axis=0)) / np.ptp(f, axis=0)
    fine, coarse = 1e-5, 1.0
    for _ in range(10):  # bisect for the cells' width
        width = math.sqrt(fine * coarse)
        cells = np.floor(unit / width)
        order = np.lexsort(cells.T)
        chosen = order[np.diff(cells[order], axis=0, prepend=-1).any(axis=1)]
        fine, coarse = (width, coarse) if len(chosen) > count else (fine, width)
    return f[np.unique(np.concatenate([chosen, f.argmin(axis=0), f.argmax(axis=0)]))]
