"""Choose one design from a front."""

from collections.abc import Sequence

import numpy as np
from torch import Tensor

from torchmode.results.metadata import plain

# A front that bulges by less than this share of its range has no knee.
_MIN_BULGE = 0.02
# The weight of the sum beside the maximum, which settles ties for the undominated design.
_AUGMENTATION = 1e-6


def pick(f: Tensor, maximize: bool | Sequence[bool], weights: Sequence[float] | None) -> int:
    """The row of `f` [P, M] that `Front.pick` describes."""
    if not len(f):
        raise ValueError(
            "The front is empty, so there is nothing to pick. result.least_violating(seed) gives "
            "the design that came nearest to feasible."
        )
    cost = f.cpu().numpy().astype(np.float64) * np.where(maximize, -1, 1)
    extent = np.ptp(cost, axis=0)
    shortfall = (cost - cost.min(0)) / np.where(extent > 0, extent, 1)
    if weights is None:
        total = shortfall.sum(1)
        ends = shortfall.argmin(0)
        if total.min() < min(1, total[ends].min()) - _MIN_BULGE:
            return int(total.argmin())
        weights = [1] * cost.shape[1]
    weighted = shortfall * _as_weights(weights, cost.shape[1])
    return int((weighted.max(1) + _AUGMENTATION * weighted.sum(1)).argmin())


def _as_weights(weights: Sequence[float], n_obj: int) -> np.ndarray:
    try:
        given = np.asarray(plain(weights), dtype=float)
    except (TypeError, ValueError):
        given = np.empty(0)
    if given.shape != (n_obj,) or not (np.isfinite(given) & (given >= 0)).all() or not given.any():
        raise ValueError(
            f"weights must be {n_obj} numbers of at least 0, one per objective and not all 0, but "
            f"got {weights!r}."
        )
    return given / given.sum()
