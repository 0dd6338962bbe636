"""Distances between sets and a reference front, in raw objectives."""

import math
from collections.abc import Callable

import numpy as np
from torch import Tensor

from torchmode.indicators.cells import Cells
from torchmode.indicators.inputs import Maximize, Values, as_front, as_numbers, as_signs
from torchmode.indicators.nearest import nearest_distances, nearest_search
from torchmode.indicators.sets import as_sets


def igd(f: Values, front: Values, mask: Values | None = None) -> Tensor:
    """Compute the inverted generational distance (IGD). Lower is better.

    IGD = mean over z in the front of min over the points a of ‖a − z‖ (Coello Coello & Reyes
    Sierra 2004, with the plain mean). Duplicates change nothing. An empty set scores inf.

    Args:
        f: Objective values [..., K, M], K points for each set.
        front: The reference front [P, M], such as a sample of the Pareto front.
        mask: Bool [..., K], true for the points that count; all by default.

    Returns:
        Float64 [...], one value per set.

    Example:
        >>> igd([[0, 1]], front=[[0, 1], [3, 5]]).item()
        2.5
    """
    sets = as_sets(f, mask)
    targets = as_front(front, sets.n_obj)
    cells = Cells(targets, only_worse=False)

    def mean_distance(points: np.ndarray) -> float:
        distances = cells.distances_to(points)
        return (nearest_distances(targets, points) if distances is None else distances).mean()

    return sets.measure(mean_distance, empty=math.inf)


def igd_plus(
    f: Values, front: Values, mask: Values | None = None, *, maximize: Maximize = False
) -> Tensor:
    """Compute IGD+, which counts only the objectives in which a point is worse. Lower is better.

    IGD+ = mean over z in `front` [P, M] of min over the points a of ‖max(a − z, 0)‖ (Ishibuchi
    et al. 2015). Unlike IGD, it never prefers a dominated set. Duplicates change nothing. An
    empty set scores inf.

    Args:
        f: Objective values [..., K, M], K points for each set.
        front: The reference front [P, M], such as a sample of the Pareto front.
        mask: Bool [..., K], true for the points that count; all by default.
        maximize: Whether objectives are maximised: one bool, or one per objective.

    Returns:
        Float64 [...], one value per set.
    """
    import moocore

    sets = as_sets(f, mask)
    signs = as_signs(maximize, sets.n_obj)
    targets = as_front(front, sets.n_obj) * signs
    cells = Cells(targets, only_worse=True)

    def shortfall(points: np.ndarray) -> float:
        points = points * signs
        if sets.n_obj == 1:
            return np.maximum(points.min() - targets, 0).mean()
        distances = cells.distances_to(points)
        return moocore.igd_plus(points, targets) if distances is None else distances.mean()

    return sets.measure(shortfall, empty=math.inf)


def gd(f: Values, front: Values, mask: Values | None = None) -> Tensor:
    """Compute the generational distance (GD). Lower is better.

    GD = Σ d_i / n, where d_i is the Euclidean distance from the i-th of the n points to the
    nearest point of the front: the γ of Deb et al. (2002). Duplicates count each time. An empty
    set scores NaN.

    Args:
        f: Objective values [..., K, M], K points for each set.
        front: The reference front [P, M], such as a sample of the Pareto front.
        mask: Bool [..., K], true for the points that count; all by default.

    Returns:
        Float64 [...], one value per set.

    Example:
        >>> gd([[0, 1], [3, 5]], front=[[0, 1]]).item()
        2.5
    """
    return _summarise_distances(f, front, mask, np.mean)


def gd_rss(f: Values, front: Values, mask: Values | None = None) -> Tensor:
    """Compute the generational distance as a root sum of squares. Lower is better.

    GD = sqrt(Σ d_i²) / n (Van Veldhuizen & Lamont 1998), with d_i as in `gd`, which
    is about sqrt(n) times as large. Duplicates count each time. An empty set scores NaN.

    Args:
        f: Objective values [..., K, M], K points for each set.
        front: The reference front [P, M], such as a sample of the Pareto front.
        mask: Bool [..., K], true for the points that count; all by default.

    Returns:
        Float64 [...], one value per set.
    """
    return _summarise_distances(f, front, mask, lambda d: math.sqrt((d * d).sum()) / len(d))


def error_ratio(
    f: Values, front: Values, mask: Values | None = None, *, tolerance: float = 0.01
) -> Tensor:
    """Compute the error ratio: the fraction of points that are off the front. Lower is better.

    ER = |{i: d_i > tolerance}| / n (Van Veldhuizen 1999), with d_i as in `gd`.
    Duplicates count each time. An empty set scores NaN.

    Args:
        f: Objective values [..., K, M], K points for each set.
        front: The reference front [P, M], such as a sample of the Pareto front.
        mask: Bool [..., K], true for the points that count; all by default.
        tolerance: The largest Euclidean distance at which a point counts as on the front.

    Returns:
        Float64 [...], from 0 to 1.
    """
    limit = as_numbers("tolerance", tolerance)
    if limit.ndim or not limit >= 0:
        raise ValueError(f"tolerance must be one number of at least 0, but got {tolerance!r}.")
    return _summarise_distances(f, front, mask, lambda d: (d > limit).mean())


def _summarise_distances(
    f: Values, front: Values, mask: Values | None, summary: Callable[[np.ndarray], float]
) -> Tensor:
    sets = as_sets(f, mask)
    search = nearest_search(as_front(front, sets.n_obj))
    return sets.measure(lambda points: summary(search(points)[0]), empty=math.nan)
