"""C++ kernels of `ops/survival/contribution.py`: survival by rank and contribution."""

import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import fill
from torchmode.ops.survival.contribution import select_by_contribution


@select_by_contribution.register("cpp", when=conditions.BY_CONTRIBUTION)
def _(f: Tensor, violation: Tensor, size: int, boxed: bool) -> Tensor:
    out = f.new_empty((f.shape[0], size), dtype=torch.int64)
    return fill(out, "select_by_contribution", f, *f.shape, size, boxed, f, violation)
