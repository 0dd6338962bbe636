"""C++ kernels of `ops/variation/parent_centric.py`: parent-centric crossover."""

from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import fill
from torchmode.ops.variation.parent_centric import pcx_children, pcx_products
from torchmode.population import Bounds


@pcx_products.register("cpp", when=conditions.PCX_PRODUCTS)
def _(x: Tensor, parents: Tensor, normal: Tensor, to_unit: Tensor) -> Tensor:
    runs, count, _ = parents.shape
    out = x.new_empty((runs, count, 4))
    return fill(out, "pcx_products", x, *x.shape, count, x, parents, normal, to_unit)


@pcx_children.register("cpp", when=conditions.PCX_CHILDREN)
def _(
    x: Tensor, parents: Tensor, normal: Tensor, across: Tensor, along: Tensor, bounds: Bounds
) -> Tensor:
    given = (x, parents, normal, across, along, *bounds)
    return fill(x.new_empty(normal.shape), "pcx_children", x, *x.shape, parents.shape[1], *given)
