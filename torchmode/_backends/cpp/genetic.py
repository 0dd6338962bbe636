"""C++ kernels of `ops/variation/genetic.py`: SBX and polynomial mutation."""

import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import call, setting
from torchmode._utils.tensors import power_
from torchmode.ops.variation.genetic import polynomial_steps, sbx_children
from torchmode.ops.variation.mutation import mutation_rate
from torchmode.population import Bounds
from torchmode.rng import Key


@sbx_children.register("cpp", when=conditions.SBX)
def _(
    x: Tensor, mate: Tensor, bounds: Bounds, crosses: Tensor, words: Tensor, power: Tensor
) -> tuple[Tensor, Tensor]:
    position = words.new_empty(x.numel() + 1, dtype=torch.int64)
    terms = x.new_empty(3, 2 * x.numel())
    given = (x, mate, *bounds, crosses, words, power.flatten().expand(x.shape[0]))
    count = call("sbx_gather", x, *x.shape, *given, position, *terms.unbind())
    value, exponent, unit = terms[:, : 2 * count].unbind()
    call("sbx_invert", x, 2 * count, unit, power_(value, exponent), exponent)
    first, second = (one.clone(memory_format=torch.contiguous_format) for one in (x, mate))
    spread = power_(value, exponent)
    call("sbx_scatter", x, count, x.shape[2], position, spread, words, *bounds, first, second)
    return first, second


@polynomial_steps.register("cpp", when=conditions.SPARSE_POLYNOMIAL)
def _(
    key: Key, x: Tensor, bounds: Bounds, p_m: float | Tensor | None, eta_m: float | Tensor
) -> Tensor:
    return mutate_in_place(key, x.clone(memory_format=torch.contiguous_format), bounds, p_m, eta_m)


def mutate_in_place(
    key: Key, x: Tensor, bounds: Bounds, p_m: float | Tensor | None, eta_m: float | Tensor
) -> Tensor:
    """Polynomial mutation of a contiguous `x` that the caller owns."""
    runs, size, n_var = x.shape
    capacity = x.numel()
    indices, terms = key.new_empty((2, capacity)), x.new_empty((8, capacity))  # `MutationTerm`
    settings = (*setting(mutation_rate(p_m, n_var), x.dtype), *setting(eta_m, x.dtype))
    given = (runs, size * n_var, n_var, key, *settings, x, *bounds)
    found = call("polynomial_gather", x, *given, indices, terms)
    base, power, u, one_less_u = terms[4:, :found].unbind()
    truncated = power_(base, power).mul_(one_less_u).add_(u)
    power_(truncated, power.reciprocal_())
    call("polynomial_scatter", x, found, capacity, indices, terms, x)
    return x
