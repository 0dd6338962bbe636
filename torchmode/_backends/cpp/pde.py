"""C++ kernels of `ops/survival/pde.py`: the thinning of parents."""

import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import fill
from torchmode.ops.survival.pde import drop_nearest


@drop_nearest.register("cpp", when=conditions.THINNING)
def _(distance: Tensor, excess: Tensor, steps: int) -> Tensor:
    runs, width, _ = distance.shape
    out = distance.new_empty((runs, width), dtype=torch.bool)
    return fill(out, "drop_nearest", distance, runs, width, steps, distance, excess)
