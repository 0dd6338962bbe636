"""C++ kernels of `ops/variation/genetic.py`: simulated binary crossover."""

import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import call
from torchmode._utils.tensors import power_
from torchmode.ops.variation.genetic import sbx_children
from torchmode.population import Bounds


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
