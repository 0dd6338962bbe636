"""C++ kernels of `ops/survival/all_pairs.py`: the member that a child replaces, and strengths."""

import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import fill
from torchmode.ops.survival.all_pairs import pick_place, sum_strengths


@pick_place.register("cpp", when=conditions.PLACES)
def _(children: Tensor, members: Tensor, raw: Tensor) -> Tensor:
    out = raw.new_empty(raw.shape, dtype=torch.int64)
    sizes = (*children.shape, members.shape[2])
    return fill(out, "pick_place", children, *sizes, children, members, raw)


@sum_strengths.register("cpp", when=conditions.STRENGTHS)
def _(members: Tensor, archived: Tensor, live: Tensor) -> Tensor:
    runs, count = live.shape
    out = live.new_empty((runs, members.shape[2] + count), dtype=torch.int64)
    return fill(out, "sum_strengths", members, *members.shape, count, members, archived, live)
