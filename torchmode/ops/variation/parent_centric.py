"""Parent-centric crossover, PCX (Deb, Anand & Joshi 2002)."""

import torch
from torch import Tensor

from torchmode import rng
from torchmode._dispatch import dispatched
from torchmode._utils.tensors import dot, per_run
from torchmode.population import Bounds, take
from torchmode.rng import Key


def parent_centric_crossover(
    key: Key, x: Tensor, parents: Tensor, bounds: Bounds, p_c: float | Tensor, sigma: float | Tensor
) -> Tensor:
    """A child [R, K, D] near the first of each three `parents` [R, K, 3] among `x` [R, N, D].

    In the unit box, let d lead from their mean to that parent, and let H be the others' distance
    from the line along d. The child is normal around the parent, with the deviation `sigma` |d|
    along d and `sigma` H across it, and is clipped. At the rate 1 - `p_c` it is a copy.
    """
    coin_key, normal_key = rng.split(key, 2)
    size, n_var = parents.shape[1], x.shape[-1]
    normal = rng.many_normals(normal_key, size * n_var, x.dtype).unflatten(1, (size, n_var))
    deviation = rng.coins(coin_key, p_c, (size,)) * per_run(sigma, x[..., 0])
    width = bounds.upper - bounds.lower
    products = pcx_products(x, parents, normal, width.reciprocal().where(width > 0, 0))
    axis_axis, side_axis, side_side, normal_axis = products.unbind(-1)
    divisor = axis_axis.where(axis_axis > 0, 1)
    # The other two parents lie equally far from the line, on opposite sides.
    across = (side_side - side_axis * (side_axis / divisor)).clamp_(min=0).sqrt_()
    # The normal vector is scaled by `across`, and its component along the axis is then corrected.
    along = normal_axis / divisor * (axis_axis.sqrt() / 3 - across)
    return pcx_children(x, parents, normal, across * deviation, along * deviation, bounds)


@dispatched
def pcx_products(x: Tensor, parents: Tensor, normal: Tensor, to_unit: Tensor) -> Tensor:
    """Four dot products [R, K, 4] in the unit box, of a side of each triangle and its axis -3 d."""
    centre, one, other = (take(x, index) for index in parents.unbind(-1))
    side = (one - centre) * to_unit
    axis = side + (other - centre) * to_unit
    return torch.stack([dot(axis, axis), dot(side, axis), dot(side, side), dot(normal, axis)], -1)


@dispatched
def pcx_children(
    x: Tensor, parents: Tensor, normal: Tensor, across: Tensor, along: Tensor, bounds: Bounds
) -> Tensor:
    """Each first parent, plus `across` [R, K] times `normal` and `along` [R, K] times the axis."""
    centre, one, other = (take(x, index) for index in parents.unbind(-1))
    axis = (one - centre) + (other - centre)
    step = normal * across[..., None] * (bounds.upper - bounds.lower)
    return (step + axis * along[..., None] + centre).clamp_(*bounds)
