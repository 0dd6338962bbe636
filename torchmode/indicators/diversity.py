"""How evenly, and how widely, the points of a set are spread."""

import math

import numpy as np
from torch import Tensor

from torchmode.indicators.inputs import Values, as_front
from torchmode.indicators.nearest import nearest_search
from torchmode.indicators.sets import as_sets

# A step along a front that exceeds this share of the distance between its ends is a break.
_BREAK = 0.02


def spacing(f: Values, mask: Values | None = None) -> Tensor:
    """Compute Schott's (1995) spacing. Lower is better, and 0 is perfectly even.

    S = sqrt(Σ (d_i − mean d)² / (n − 1)), where d_i is the L1 distance from the i-th of the n
    points to its nearest neighbour in the set. A duplicate has d_i = 0. Fewer than two points
    score NaN.

    Args:
        f: Objective values [..., K, M], K points for each set.
        mask: Bool [..., K], true for the points that count; all by default.

    Returns:
        Float64 [...], one value per set.

    Example:
        >>> spacing([[0, 2], [1, 1], [2, 0]]).item()
        0.0
    """
    from scipy.spatial import KDTree

    def deviation(points: np.ndarray) -> float:
        if len(points) < 2:
            return math.nan
        # The nearest point is the point itself.
        distances, _ = KDTree(points).query(points, k=[2], p=1)
        return distances.std(ddof=1)

    return as_sets(f, mask).measure(deviation, empty=math.nan)


def spread(f: Values, front: Values, mask: Values | None = None) -> Tensor:
    """Compute the spread Δ of Deb et al. (2002), for two objectives. Lower is better.

    Δ = (e + Σ |s_j − mean s|) / (e + Σ s_j). The s_j are the Euclidean gaps between neighbours
    in the order of f1 (ties: falling f2), and e is the sum of the distances from the front's two
    ends to the set's two ends.

    A disconnected front is split wherever a step exceeds 2 % of the distance between its ends.
    Each point belongs to the piece of its nearest front point, and gaps between pieces are left
    out. A front so coarse that most of its steps are that long counts as one piece.

    A duplicate makes a gap of 0. A set with no gap above 0, such as one point, scores 1. An
    empty set scores NaN.

    Args:
        f: Objective values [..., K, 2], K points for each set.
        front: The reference front [P, 2].
        mask: Bool [..., K], true for the points that count; all by default.

    Returns:
        Float64 [...], one value per set.
    """
    sets = as_sets(f, mask)
    if sets.n_obj != 2:
        raise ValueError(
            f"spread is defined for two objectives, but f has {sets.n_obj}. Use spacing or igd."
        )
    curve = _along_curve(as_front(front, 2))
    piece_of = _pieces(curve)
    search = nearest_search(curve)

    def delta(points: np.ndarray) -> float:
        points = _along_curve(points)
        gaps = _steps(points)
        if piece_of[-1]:
            # A distance that overflows has the index P.
            piece = piece_of.take(search(points)[1], mode="clip")
            gaps = gaps[piece[:-1] == piece[1:]]
        if not gaps.any():
            return 1.0
        ends = math.dist(points[0], curve[0]) + math.dist(points[-1], curve[-1])
        return (ends + np.abs(gaps - gaps.mean()).sum()) / (ends + gaps.sum())

    return sets.measure(delta, empty=math.nan)


def _along_curve(points: np.ndarray) -> np.ndarray:
    return points[np.lexsort((-points[:, 1], points[:, 0]))]


def _steps(curve: np.ndarray) -> np.ndarray:
    steps = np.diff(curve, axis=0)
    return np.sqrt((steps * steps).sum(axis=1))


def _pieces(curve: np.ndarray) -> np.ndarray:
    """The number [P] of the connected piece that each point of `curve` lies on, from 0."""
    breaks = _steps(curve) > _BREAK * math.dist(curve[0], curve[-1])
    if 2 * breaks.sum() > len(breaks):
        return np.zeros(len(curve), dtype=int)
    return np.concatenate([[0], breaks.cumsum()])
