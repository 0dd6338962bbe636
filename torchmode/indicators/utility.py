"""The R2 indicator: a set's mean utility over many weight vectors."""

import functools
import math

import numpy as np
from torch import Tensor

from torchmode._utils.lattice import das_dennis
from torchmode.indicators.inputs import (
    Maximize,
    Values,
    as_front,
    as_numbers,
    as_point,
    as_signs,
)
from torchmode.indicators.sets import as_sets, blocks

# The finest lattices within this size are the competition's, for 2, 3 and 5 objectives.
_MAX_WEIGHTS = 501
_CEC2007_AUGMENTATION = 0.01


def r2(
    f: Values,
    ideal: Values,
    mask: Values | None = None,
    *,
    weights: Values | None = None,
    maximize: Maximize = False,
) -> Tensor:
    """Compute the R2 indicator with Tchebycheff utilities. Lower is better.

    R2 = mean over the weights w of min over the points a of max_m w_m (a_m − ideal_m) (Hansen &
    Jaszkiewicz 1998). Objectives are not scaled, so `normalize` them if their units differ.
    Duplicates change nothing. An empty set scores inf.

    Args:
        f: Objective values [..., K, M], K points for each set.
        ideal: The ideal point [M].
        mask: Bool [..., K], true for the points that count; all by default.
        weights: Weight vectors [W, M]. The default is all multiples of 1/s that sum to 1, with the
            largest s that gives at most 501 vectors: s = 500, 30, 12, 8 for M = 2, 3, 4, 5.
        maximize: Whether objectives are maximised: one bool, or one per objective.

    Returns:
        Float64 [...], one value per set.
    """
    sets = as_sets(f, mask)
    signs = as_signs(maximize, sets.n_obj)
    origin = as_point("ideal", ideal, sets.n_obj)
    w = _lattice(sets.n_obj) if weights is None else as_front(weights, sets.n_obj, "weights").T
    if (w < 0).any():
        raise ValueError(f"weights must be at least 0, but one is {w.min()}.")

    def mean_loss(points: np.ndarray) -> float:
        losses = blocks((points - origin) * signs, w.shape[1])
        return np.min([_largest_term(loss, w).min(axis=0) for loss in losses], axis=0).mean()

    return sets.measure(mean_loss, empty=math.inf)


def r2_cec2007(
    f: Values, lower: Values, upper: Values, utility: float, mask: Values | None = None
) -> Tensor:
    """Compute the R2 indicator as the CEC 2007 competition's programs did.

    Points above `upper` in any objective are dropped, and z = (a − lower) / (upper − lower).
    With u(w, z) = max_m w_m (1 − z_m) + 0.01 Σ_m w_m (1 − z_m) and the default weights of `r2`,
    V = mean over w of max over the points of u, and R2 = `utility` − V, where `utility` is V of
    the reference set (Huang et al. 2007). Lower is better, and it can be negative. Duplicates
    change nothing. A set with no point left scores NaN.

    This u is not the Tchebycheff utility: it rewards little but the best value of each
    objective. Use it to compare with published tables, not to judge spread.

    Args:
        f: Minimised objective values [..., K, M].
        lower: The value of each objective that is scaled to 0, [M].
        upper: The value of each objective that is scaled to 1, [M].
        utility: The mean utility of the competition's reference set.
        mask: Bool [..., K], true for the points that count; all by default.

    Returns:
        Float64 [...], one value per set.
    """
    sets = as_sets(f, mask)
    low, high = as_point("lower", lower, sets.n_obj), as_point("upper", upper, sets.n_obj)
    if (low >= high).any():
        raise ValueError(f"lower must be below upper, but got {low.tolist()} and {high.tolist()}.")
    reference = as_numbers("utility", utility)
    if reference.ndim or not np.isfinite(reference):
        raise ValueError(f"utility must be one finite number, but got {utility!r}.")
    w = _lattice(sets.n_obj)

    def regret(points: np.ndarray) -> float:
        points = points[(points <= high).all(axis=1)]
        if not len(points):
            return math.nan
        gains = blocks(1 - (points - low) / (high - low), w.shape[1])
        best = np.max([_cec2007_utility(gain, w).max(axis=0) for gain in gains], axis=0)
        return float(reference) - best.mean()

    return sets.measure(regret, empty=math.nan)


def _largest_term(values: np.ndarray, w: np.ndarray) -> np.ndarray:
    """max_m w_m values_m, [n, W], of `values` [n, M] and `w` [M, W]."""
    largest = values[:, :1] * w[0]
    for m in range(1, len(w)):
        np.maximum(largest, values[:, m, None] * w[m], out=largest)
    return largest


def _cec2007_utility(gains: np.ndarray, w: np.ndarray) -> np.ndarray:
    # Not a matrix product, whose rounding may depend on the number of threads.
    return _largest_term(gains, w) + np.einsum("nm,mw->nw", _CEC2007_AUGMENTATION * gains, w)


@functools.cache
def _lattice(n_obj: int) -> np.ndarray:
    """The default weights, one vector a column: [M, W]."""
    return np.ascontiguousarray(das_dennis(n_obj, _MAX_WEIGHTS)[::-1].T)
