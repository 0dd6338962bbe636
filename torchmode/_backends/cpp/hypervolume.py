"""C++ kernels of `ops/survival/hypervolume.py`: survival by exact contributions."""

import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import fill
from torchmode.ops.survival.hypervolume import select_by_volume


@select_by_volume.register("cpp", when=conditions.BY_VOLUME)
def _(f: Tensor, violation: Tensor, size: int) -> Tensor:
    out = f.new_empty((f.shape[0], size), dtype=torch.int64)
    return fill(out, "select_by_volume", f, *f.shape, size, f, violation)
