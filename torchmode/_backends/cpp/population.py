"""C++ kernels of `population.py`: taking rows."""

from collections.abc import Sequence

from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import fill
from torchmode.population import Population, gather_joined, gather_members, take


@take.register("cpp", when=conditions.TAKE)
def _(rows: Tensor, index: Tensor) -> Tensor:
    runs, size, width = rows.shape
    count = index.shape[1]
    out = rows.new_empty((runs, count, width))
    return fill(out, "take", rows, runs, size, width, count, rows, index)


@gather_joined.register("cpp", when=conditions.JOINED)
def _(index: Tensor, first: Population, second: Population) -> Sequence[Tensor]:
    return from_both("gather_joined", first, second, index.shape[1], index)


@gather_members.register("cpp", when=conditions.MEMBERS)
def _(index: Tensor, pop: Population) -> Sequence[Tensor]:
    nobody = Population(*(part[:, :0] for part in pop))
    return from_both("gather_joined", pop, nobody, index.shape[1], index)


def from_both(
    kernel: str, first: Population, second: Population, count: int, *leading: Tensor | int
) -> Sequence[Tensor]:
    """The `count` members that a kernel takes. Its last argument is a `Joined` of population.h."""
    x = first.x
    runs, size, n_var = x.shape
    widths = (n_var, first.f.shape[2], first.g.shape[2])
    parts = [x.new_empty((runs, count, width)) for width in widths]
    sizes = (size, second.size, count, *widths, 1)
    tensors = (*first, *second, *parts)
    violation = fill(x.new_empty((runs, count)), kernel, x, runs, *leading, *sizes, *tensors)
    return NotImplemented if violation is NotImplemented else [*parts, violation]
