"""C++ kernels of `ops/sorting.py`: stable sorting."""

import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import fill
from torchmode.ops.sorting import argsort


@argsort.register("cpp", when=conditions.SORTABLE)
def _(values: Tensor) -> Tensor:
    shape = values.shape
    out = values.new_empty(shape, dtype=torch.int64)
    kernel = "argsort_flags" if values.dtype is torch.bool else "argsort"
    return fill(out, kernel, values, values.numel() // shape[-1], shape[-1], values)
