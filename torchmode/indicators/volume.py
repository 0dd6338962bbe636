"""Exact hypervolume."""

import numpy as np
from torch import Tensor

from torchmode.indicators.inputs import Maximize, Values, as_point, as_signs
from torchmode.indicators.sets import as_sets


def hypervolume(
    f: Values, ref: Values, mask: Values | None = None, *, maximize: Maximize = False
) -> Tensor:
    """Compute the exact hypervolume that each set dominates. Larger is better.

    HV = volume of the union of the boxes [a, ref] over the points a (Zitzler & Thiele 1998).
    Duplicates, dominated points and points that are not better than `ref` in every objective
    add nothing. An empty set scores 0.

    moocore computes it exactly, at a cost of K log K up to three objectives that grows about as
    K ** (M - 2) beyond.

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
    import moocore

    sets = as_sets(f, mask)
    signs = as_signs(maximize, sets.n_obj)
    corner = as_point("ref", ref, sets.n_obj) * signs

    def volume(points: np.ndarray) -> float:
        points = points * signs
        inside = points[(points < corner).all(axis=1)]
        if not len(inside):
            return 0.0
        if sets.n_obj == 1:
            return corner[0] - inside.min()
        return moocore.hypervolume(inside, ref=corner)

    return sets.measure(volume, empty=0.0)
