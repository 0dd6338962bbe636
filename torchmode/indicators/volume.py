"""Exact hypervolume."""

import numpy as np
from torch import Tensor

from torchmode.indicators.inputs import Maximize, Values, as_point, as_signs
from torchmode.indicators.sets import as_sets


def hypervolume(
    f: Values, ref: Values, mask: Values | None = None, *, maximize: Maximize = False
) -> Tensor:
    """The volume that `f` [..., K, M] dominates up to the point `ref` [M]. Larger is better.

    HV = volume of the union of the boxes [a, ref] over the points a (Zitzler & Thiele 1998).
    Duplicates, dominated points and points that are not better than `ref` in every objective
    add nothing. An empty set scores 0.

    moocore computes it exactly, at a cost of K log K up to three objectives that grows about as
    K ** (M - 2) beyond.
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
