"""C++ kernels of `ops/variation/mutation.py`: the variables to mutate."""

from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import call
from torchmode.ops.variation.mutation import mutated_entries
from torchmode.population import Bounds
from torchmode.rng import Key


@mutated_entries.register("cpp", when=conditions.MUTATION)
def _(x: Tensor, key: Key, chance: Tensor, bounds: Bounds) -> tuple[Tensor, ...]:
    runs, capacity = key.numel(), x.numel()
    indices, values = key.new_empty((2, capacity)), x.new_empty((4, capacity))
    sizes = (runs, capacity // runs, x.shape[-1])
    found = call("mutated_entries", x, *sizes, key, chance, x, *bounds, capacity, indices, values)
    return *indices[:, :found].unbind(), *values[:, :found].unbind()
