"""How much of one set another dominates, and how far it is from dominating all of it."""

import math

import numpy as np
from torch import Tensor

from torchmode._utils.fronts import for_moocore
from torchmode.indicators.inputs import Maximize, Values, as_front, as_signs
from torchmode.indicators.sets import as_sets, blocks


def coverage(
    a: Values,
    b: Values,
    mask_a: Values | None = None,
    mask_b: Values | None = None,
    *,
    maximize: Maximize = False,
) -> Tensor:
    """Compute the set coverage (C-metric): the fraction of `b` that `a` weakly dominates.

    C(A, B) = |{b in B: a <= b in every objective for some a in A}| / |B| (Zitzler & Thiele
    1998). C(B, A) is not 1 − C(A, B), so report both. Leading axes broadcast. Duplicates in `b`
    count each time. An empty `b` gives NaN, and otherwise an empty `a` gives 0.

    Args:
        a: The covering sets [..., K, M].
        b: The covered sets [..., L, M].
        mask_a: Bool [..., K], true for the points of `a` that count; all by default.
        mask_b: Bool [..., L], the same for `b`.
        maximize: Whether objectives are maximised: one bool, or one per objective.

    Returns:
        Float64 [...], from 0 to 1.

    Example:
        >>> coverage([[1, 1]], [[2, 2], [0, 3]]).item()
        0.5
    """
    first, second = as_sets(a, mask_a, ("a", "mask_a")), as_sets(b, mask_b, ("b", "mask_b"))
    try:
        batch = np.broadcast_shapes(first.batch, second.batch)
    except ValueError:
        batch = None
    if batch is None or first.n_obj != second.n_obj:
        raise ValueError(
            f"a has shape {first.f.shape} and b {second.f.shape}, but they need the same number "
            "of objectives, and leading axes that broadcast."
        )
    signs = as_signs(maximize, first.n_obj)
    first, second = first.expand(batch), second.expand(batch)
    pairs = zip(first, second, strict=True)
    return first.collect([_share_covered(ours * signs, theirs * signs) for ours, theirs in pairs])


def _share_covered(a: np.ndarray, b: np.ndarray) -> float:
    covered = 0
    for block in blocks(b, len(a)):
        no_worse = np.ones((len(a), len(block)), dtype=bool)
        for ours, theirs in zip(a.T, np.ascontiguousarray(block.T), strict=True):
            no_worse &= ours[:, None] <= theirs
        covered += int(no_worse.any(axis=0).sum())
    return covered / len(b) if len(b) else math.nan


def additive_epsilon(
    f: Values, front: Values, mask: Values | None = None, *, maximize: Maximize = False
) -> Tensor:
    """Compute the additive ε-indicator: the shift that makes a set cover `front`. Lower is better.

    ε = max over z in the front of min over the points a of max_m (a_m − z_m) (Zitzler et al.
    2003). It is negative if the set beats the front throughout. Duplicates change nothing. An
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
    targets = for_moocore(as_front(front, sets.n_obj) * signs)
    return sets.measure(
        lambda points: moocore.epsilon_additive(for_moocore(points * signs), targets),
        empty=math.inf,
    )
