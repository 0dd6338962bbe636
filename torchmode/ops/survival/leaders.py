"""Survival that also names the best few of the survivors."""

import torch
from torch import Tensor

from torchmode.ops.sorting import argsort
from torchmode.ops.survival.contribution import rank_and_contribute
from torchmode.population import take

_MAX_OBJECTIVES_WITH_BOXES = 6


def leaders_first(f: Tensor, violation: Tensor, size: int, leaders: int) -> Tensor:
    """The `size` survivors [R, size] of `rank_and_contribute`, led by the `leaders` among them.

    The leaders are those that would survive if only so many could.
    """
    boxed = f.shape[-1] <= _MAX_OBJECTIVES_WITH_BOXES
    keep = rank_and_contribute(f, violation, size, boxed=boxed)
    best = rank_and_contribute(take(f, keep), take(violation, keep), leaders, boxed=boxed)
    follows = torch.ones(keep.shape, dtype=f.dtype, device=f.device).scatter_(1, best, 0)
    return take(keep, argsort(follows))
