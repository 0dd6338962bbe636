"""C++ kernels of `ops/survival/strength.py`: the fitness and the archive of SPEA2."""

import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import per_row
from torchmode.ops.survival.strength import kth_distances, prune_by_distances, raw_fitness


@raw_fitness.register("cpp", when=conditions.NONDOMINATED)
def _(f: Tensor, violation: Tensor) -> Tensor:
    return per_row("raw_fitness", f.dtype, f, violation)


@kth_distances.register("cpp", when=conditions.KTH_DISTANCES)
def _(points: Tensor, live: Tensor, wanted: Tensor, k: int) -> Tensor:
    return per_row("kth_distances", points.dtype, points, live, wanted, k)


@prune_by_distances.register("cpp", when=conditions.BY_DISTANCES)
def _(points: Tensor, member: Tensor, size: int) -> Tensor:
    return per_row("prune_by_distances", torch.bool, points, member, size)
