"""C++ kernels of `ops/pareto/ranking.py`: non-dominated sorting."""

import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import per_row
from torchmode.ops.pareto.ranking import distinct_front, leading_ranks, nondominated_mask, repeated


@leading_ranks.register("cpp", when=conditions.RANKS)
def _(f: Tensor, violation: Tensor, enough: int) -> Tensor:
    return per_row("leading_ranks", torch.int64, f, violation, enough)


@nondominated_mask.register("cpp", when=conditions.NONDOMINATED)
def _(f: Tensor, violation: Tensor) -> Tensor:
    return per_row("nondominated_mask", torch.bool, f, violation)


@distinct_front.register("cpp", when=conditions.DISTINCT_FRONT)
def _(f: Tensor, preference: Tensor | None) -> Tensor:
    return per_row("distinct_front", torch.bool, f, preference)


@repeated.register("cpp", when=conditions.REPEATED)
def _(rows: Tensor, preference: Tensor | None = None) -> Tensor:
    return per_row("repeated", torch.bool, rows, preference)
