"""C++ kernels of `ops/survival/truncation.py`: survival by rank and crowding."""

from collections.abc import Sequence

import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import fill
from torchmode._backends.cpp.population import from_both
from torchmode.ops.survival.truncation import select_by_crowding, select_survivors, truncate
from torchmode.population import Population


@truncate.register("cpp", when=conditions.TRUNCATION)
def _(f: Tensor, rank: Tensor, size: int, prune: bool) -> Tensor:
    out = rank.new_empty((f.shape[0], size))
    return fill(out, "truncate_fronts", f, *f.shape, size, prune, f, rank)


@select_by_crowding.register("cpp", when=conditions.BY_CROWDING)
def _(f: Tensor, violation: Tensor, size: int, prune: bool, distinct: bool) -> Tensor:
    out = f.new_empty((f.shape[0], size), dtype=torch.int64)
    return fill(out, "select_by_crowding", f, *f.shape, size, prune, distinct, f, violation)


@select_survivors.register("cpp", when=conditions.SURVIVORS)
def _(parents: Population, trials: Population, prune: bool, distinct: bool) -> Sequence[Tensor]:
    return from_both("select_survivors", parents, trials, parents.size, prune, distinct)
