"""C++ kernels of `ops/linear.py`."""

from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import fill
from torchmode.ops.linear import product, solve


@product.register("cpp", when=conditions.PRODUCT)
def _(a: Tensor, b: Tensor) -> Tensor:
    is_transposed, width = not a.is_contiguous(), b.shape[2]
    out = a.new_empty((*a.shape[:2], width))
    return fill(out, "product", a, *a.shape, width, is_transposed, a.mT if is_transposed else a, b)


@solve.register("cpp", when=conditions.SYSTEM)
def _(system: Tensor) -> Tensor:
    size, width = system.shape[-2:]
    out = system.new_empty((*system.shape[:-1], width - size))
    return fill(out, "solve", system, system.shape[:-2].numel(), size, width, system)
