"""The best points of many runs together."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from torch import Tensor

from torchmode._utils.fronts import is_nondominated
from torchmode.indicators.inputs import Maximize, Values, as_signs, to_tensor
from torchmode.indicators.sets import as_sets


class MergedFront(NamedTuple):
    """P points and where each came from: its design is `x[run, slot]`."""

    f: Tensor
    """Objective values as they were given, float64 [P, M]."""
    seed: list[int]
    """The seed of each point's run."""
    run: Tensor
    """Positions along the runs, int64 [P]."""
    slot: Tensor
    """Positions within the run, int64 [P]."""


def merged_front(
    f: Values,
    mask: Values | None = None,
    *,
    seeds: Sequence[int] | Tensor | np.ndarray | None = None,
    maximize: Maximize = False,
) -> MergedFront:
    """Merge many runs into one non-dominated set.

    Points come in ascending order of f1, then f2, and so on. Of equal points, only the first is
    kept: the lowest run, then the lowest row.

    Args:
        f: Objective values [R, K, M].
        mask: Bool [R, K], true for the points that count; all by default.
        seeds: The seed of each run; 0 to R − 1 by default.
        maximize: Whether objectives are maximised: one bool, or one per objective.

    Returns:
        The P points that no point of any run dominates, and where each came from.

    Example:
        >>> merged_front([[[0, 2], [2, 2]], [[1, 1], [3, 3]]], seeds=[7, 8]).seed
        [7, 8]
    """
    sets = as_sets(f, mask)
    if len(sets.batch) != 1:
        raise ValueError(
            f"f has shape {sets.f.shape}, but needs [runs, points, objectives]. Write a single "
            "run as f[None]."
        )
    signs = as_signs(maximize, sets.n_obj)
    if isinstance(seeds, Tensor | np.ndarray):
        seeds = seeds.tolist()
    labels = range(len(sets.f)) if seeds is None else seeds
    if not isinstance(labels, Sequence):
        raise TypeError(f"seeds must list the seed of each run, but got {seeds!r}.")
    if len(labels) != len(sets.f):
        raise ValueError(f"Got {len(labels)} seeds for {len(sets.f)} runs; give one for each.")

    run, slot = np.nonzero(sets.live)
    points = sets.f[run, slot]
    keep = np.unique(points, axis=0, return_index=True)[1]
    if len(keep) > 1:
        keep = keep[is_nondominated(points[keep] * signs)]
    return MergedFront(
        f=to_tensor(points[keep], sets.device),
        seed=[labels[position] for position in run[keep].tolist()],
        run=to_tensor(run[keep], sets.device),
        slot=to_tensor(slot[keep], sets.device),
    )
