"""C++ kernels of `ops/survival/decomposition.py`: MOEA/D's replacement."""

import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import fill
from torchmode.ops.survival.decomposition import Bidding, tchebycheff_winners


@tchebycheff_winners.register("cpp", when=conditions.TCHEBYCHEFF)
def _(bidding: Bidding, max_bids: int, constrained: bool) -> Tensor:
    members = bidding.members
    runs, size, width = bidding.competitors.shape
    out = members.new_empty((runs, size), dtype=torch.int64)
    sizes = (*members.shape, width, max_bids, constrained)
    return fill(out, "tchebycheff_winners", members, *sizes, *bidding)
