"""Fit quadratic models to equality constraints, and find their zeros in the box [-1, 1]^D.

All is float64, and every sum has a fixed order. BLAS and LAPACK choose theirs by batch size and
thread count, and one bit of difference would grow into another run.
"""

import math
from collections.abc import Callable

import torch
from torch import Tensor

from torchmode._dispatch import on_host
from torchmode._utils.tensors import arange, dot
from torchmode.ops.linear import solve

_MAX_VARIABLES_WITH_PRODUCTS = 16
_MAX_VARIABLES_WITH_SQUARES = 200
# While there are fewer designs than terms, the heavier ridge on curvature prefers a plane.
_PLANE_RIDGE, _CURVATURE_RIDGE = 1e-12, 1e-8
_NEWTON_STEPS = 12
_LONGEST_STEP = 1.0
_DAMPING = 1e-9  # lets an equality repeat another
_NOISE = 1e-5  # a slope below this share of the steepest is the fit's rounding, not a way to go

Surface = Callable[[Tensor], tuple[Tensor, Tensor]]
"""From points [R, N, D] to values [R, N, E] and slopes [R, N, E, D]."""


def count_terms(n_var: int) -> int:
    """The number of terms F of a model: the more variables, the fewer kinds."""
    if n_var <= _MAX_VARIABLES_WITH_PRODUCTS:
        return 1 + n_var + n_var * (n_var + 1) // 2
    return 1 + n_var * (2 if n_var <= _MAX_VARIABLES_WITH_SQUARES else 1)


def _terms(u: Tensor) -> Tensor:
    n_var = u.shape[-1]
    terms = [torch.ones_like(u[..., :1]), u]
    if n_var <= _MAX_VARIABLES_WITH_PRODUCTS:
        terms += [u[..., : d + 1] * u[..., d, None] for d in range(n_var)]
    elif n_var <= _MAX_VARIABLES_WITH_SQUARES:
        terms.append(u * u)
    return torch.cat(terms, -1)


def add_designs(sums: Tensor | None, u: Tensor, h: Tensor, trust: Tensor) -> Tensor:
    """The normal equations [R, F, F + E], with `u` and `h` added, each row times its `trust`."""
    trust = trust[..., None]
    rows = (torch.cat([_terms(u), h], -1) * trust).where(trust > 0, 0)
    count = count_terms(u.shape[-1])
    sums = rows.new_zeros((len(rows), count, rows.shape[-1])) if sums is None else sums.clone()
    for row in rows.unbind(1):
        sums += row[:, :count, None] * row[:, None]
    return sums


def fit(sums: Tensor, n_var: int) -> Tensor:
    """The weights [R, E, F] of least squares. Without any design they are 0."""
    system = sums.clone()
    diagonal, designs = system.diagonal(dim1=1, dim2=2), sums[:, 0, :1] + 1
    diagonal[:, : 1 + n_var] += _PLANE_RIDGE * designs
    diagonal[:, 1 + n_var :] += _CURVATURE_RIDGE
    return solve(system).mT.nan_to_num(0, 0, 0).contiguous()


def surface(weights: Tensor, n_var: int) -> Surface:
    """The models that `weights` [R, E, F] describe."""
    weights = weights[:, None]
    level, plane, curvature = (
        weights[..., 0],
        weights[..., 1 : 1 + n_var],
        weights[..., 1 + n_var :],
    )
    has_products = n_var <= _MAX_VARIABLES_WITH_PRODUCTS
    if has_products:
        i = arange(n_var, weights)
        later, earlier = torch.maximum(i, i[:, None]), torch.minimum(i, i[:, None])
        hessian = curvature[..., later * (later + 1) // 2 + earlier] * (1 + (later == earlier))
    else:
        hessian = 2 * curvature if curvature.shape[-1] else torch.zeros_like(plane)

    def at(u: Tensor) -> tuple[Tensor, Tensor]:
        u = u[:, :, None]
        slopes = plane + (dot(hessian, u[..., None, :]) if has_products else hessian * u)
        return level + dot(plane + slopes, u) / 2, slopes

    return at


def find_zeros(
    model: Surface, u: Tensor, movable: Tensor, wanted: Tensor, tolerance: float
) -> tuple[Tensor, Tensor]:
    """Move the `wanted` [R, N] points `u` [R, N, D] to `model` = 0, by least-norm Newton steps.

    Only the `movable` [D] variables change, and one that has met a bound is not counted on in the
    next step. A point within `tolerance` stays. Returns the best points, and whether each has moved
    and at least halved its largest value.
    """
    values, slopes = model(u)
    best, first = u, values.abs().amax(-1)
    least, going, free = first, wanted & (first > tolerance), movable.expand_as(u)
    for _ in range(_NEWTON_STEPS):
        if on_host(going) and not going.any():  # further steps would change nothing
            break
        target = u - _newton_step(values, slopes, movable, free)
        u = target.clamp(-1, 1)
        free = movable & (u == target)
        values, slopes = model(u)
        size = values.abs().amax(-1)
        better = going & (size < least)
        best, least = u.where(better[..., None], best), size.where(better, least)
        going = going & (least > tolerance / 64)
    return best, least < first / 2


def _newton_step(values: Tensor, slopes: Tensor, movable: Tensor, free: Tensor) -> Tensor:
    steepest = slopes.abs().amax(-1, keepdim=True)
    steepest = steepest.where(steepest > 0, math.inf)
    slopes = slopes / steepest
    slopes = slopes * (movable & (slopes.abs() > _NOISE))
    usable = slopes * free[:, :, None]
    system = torch.cat(
        [dot(usable[:, :, None], usable[:, :, :, None]), values[..., None] / steepest], -1
    )
    system.diagonal(dim1=-2, dim2=-1).add_(_DAMPING)
    step = dot(slopes.mT, solve(system).mT)
    return step.clamp(-_LONGEST_STEP, _LONGEST_STEP)
