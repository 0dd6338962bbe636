"""C++ kernels of `ops/variation/binary.py`: one-point crossover and bit flips."""

from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import fill
from torchmode.ops.variation.binary import spliced
from torchmode.population import Bounds
from torchmode.rng import Key


@spliced.register("cpp", when=conditions.SPLICE)
def _(x: Tensor, mates: Tensor, cut: Tensor, key: Key, chance: Tensor, bounds: Bounds) -> Tensor:
    out = x.new_empty((*cut.shape, x.shape[2]))
    return fill(out, "spliced", x, *x.shape, cut.shape[1], x, mates, cut, key, chance, *bounds)
