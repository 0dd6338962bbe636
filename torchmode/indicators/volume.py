"""Hypervolume, exact or estimated."""

import math
import warnings

import numpy as np
from torch import Tensor

from torchmode._utils.fronts import is_nondominated
from torchmode._utils.plural import counted
from torchmode.indicators.catalog import MAX_OBJECTIVES_OF_MOOCORE
from torchmode.indicators.inputs import Maximize, Values, as_point, as_signs
from torchmode.indicators.sets import Sets, as_sets

_MAX_SECONDS_IN_ONE_CALL, _SECONDS_IN_A_SLICE = 5, 0.003
_SECONDS_TO_WARN = 120


def hypervolume(
    f: Values, ref: Values, mask: Values | None = None, *, maximize: Maximize = False
) -> Tensor:
    """Compute the exact hypervolume that each set dominates. Larger is better.

    HV = volume of the union of the boxes [a, ref] over the points a (Zitzler & Thiele 1998).
    Duplicates, dominated points and points that are not better than `ref` in every objective
    add nothing. An empty set scores 0.

    moocore computes it exactly, at a cost of K log K up to three objectives that grows about as
    K ** (M - 2) beyond. If that would take minutes, a warning comes first and names
    `hypervolume_estimate`.

    Args:
        f: Objective values [..., K, M], K points for each set.
        ref: The reference point [M], or one number for all objectives. See `reference_point`.
        mask: Bool [..., K], true for the points that count; all by default.
        maximize: Whether objectives are maximised: one bool, or one per objective.

    Returns:
        Float64 [...], one value per set.

    Example:
        >>> hypervolume([[1, 3], [3, 1]], ref=[4, 4]).item()
        5.0
    """
    sets, corner = _minimised(f, ref, mask, maximize)
    _warn_if_slow(sets)
    return sets.measure(lambda points: _exact(points, corner, _MAX_SECONDS_IN_ONE_CALL), empty=0.0)


def hypervolume_estimate(
    f: Values, ref: Values, mask: Values | None = None, *, maximize: Maximize = False
) -> Tensor:
    """Estimate the hypervolume, in a time that grows only linearly with points and objectives.

    moocore integrates over a fixed, even sample of 2 ** 18 directions from `ref` (Deng & Zhang
    2019), so the same set always gets the same value. Up to three objectives it is exact.

    Args:
        f: Objective values [..., K, M], K points for each set.
        ref: The reference point [M], or one number for all objectives. See `reference_point`.
        mask: Bool [..., K], true for the points that count; all by default.
        maximize: Whether objectives are maximised: one bool, or one per objective.

    Returns:
        Float64 [...], one value per set.

    Example:
        >>> round(hypervolume_estimate([[1, 2, 2, 2], [2, 2, 2, 1]], ref=3).item(), 2)
        3.0
    """
    sets, corner = _minimised(f, ref, mask, maximize)
    return sets.measure(lambda points: _estimate(points, corner), empty=0.0)


def _minimised(
    f: Values, ref: Values, mask: Values | None, maximize: Maximize
) -> tuple[Sets, np.ndarray]:
    """The minimised sets, of which only points inside the reference point count, and that point."""
    sets = as_sets(f, mask)
    if sets.n_obj > MAX_OBJECTIVES_OF_MOOCORE:
        raise ValueError(
            f"f has {sets.n_obj} objectives, but a hypervolume can have at most "
            f"{MAX_OBJECTIVES_OF_MOOCORE}. Use igd_plus, or transpose f if its points are columns."
        )
    signs = as_signs(maximize, sets.n_obj)
    corner = as_point("ref", ref, sets.n_obj) * signs
    cost = sets.f * signs if (signs < 0).any() else sets.f
    return Sets(cost, sets.live & (cost < corner).all(-1), sets.device), corner


def _seconds_in_one_call(count: int, n_obj: int) -> float:
    """About how long moocore takes on a front, as measured for 5 to 24 objectives."""
    return 1e-8 * math.comb(count + n_obj - 4, n_obj - 3) if count and n_obj > 4 else 0


def _seconds(points: np.ndarray) -> float:
    """About how long `_exact` takes."""
    if _seconds_in_one_call(*points.shape) > _MAX_SECONDS_IN_ONE_CALL:
        points = points[is_nondominated(points)]
    seconds = _seconds_in_one_call(*points.shape)
    if seconds <= _MAX_SECONDS_IN_ONE_CALL:
        return seconds
    # Slices are about ten times faster, and never take more than every subset of the points.
    return min(seconds / 10, 1e-6 * 2 ** min(len(points), 1000))


def _warn_if_slow(sets: Sets) -> None:
    if not _seconds_in_one_call(*sets.f.shape[-2:]):
        return
    seconds = sum(map(_seconds, sets))
    if seconds > _SECONDS_TO_WARN:
        span = "minutes" if seconds < 1800 else "hours" if seconds < 86400 else "days or more"
        warnings.warn(
            f"The exact hypervolume of {counted(math.prod(sets.batch), 'set')} of up to "
            f"{sets.live.sum(-1).max():,} points in {sets.n_obj} objectives may take {span}. The "
            "indicator hypervolume_estimate takes about a second or less for each. "
            "Ctrl-C stops this one.",
            RuntimeWarning,
            stacklevel=3,
        )


def _exact(points: np.ndarray, corner: np.ndarray, max_seconds: float) -> float:
    """The volume, in calls of moocore that are short, since Ctrl-C cannot interrupt one.

    Each point adds its box, less what the points below it in the last objective cover of that. This
    is a volume of one dimension less (While, Bradstreet & Barone 2012).
    """
    import moocore

    if len(corner) == 1:
        return corner[0] - points.min()
    if _seconds_in_one_call(*points.shape) <= max_seconds:
        return moocore.hypervolume(points, ref=corner)
    points = points[is_nondominated(points)]
    points = points[points[:, -1].argsort(kind="stable")]
    heights, bases = corner[-1] - points[:, -1], points[:, :-1]
    added = (corner[:-1] - bases).prod(-1)
    for index in range(1, len(points)):
        covered = np.maximum(bases[:index], bases[index])
        added[index] -= _exact(covered[is_nondominated(covered)], corner[:-1], _SECONDS_IN_A_SLICE)
    return (heights * added).sum()


def _estimate(points: np.ndarray, corner: np.ndarray) -> float:
    import moocore

    if len(corner) <= 3:
        return _exact(points, corner, math.inf)
    # The directions are even only where all objectives have one scale.
    extent = corner - points.min(0)
    return moocore.hv_approx((points - corner) / extent, ref=0.0) * extent.prod()
