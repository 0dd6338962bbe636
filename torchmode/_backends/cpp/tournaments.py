"""C++ kernels of `ops/mating/tournaments.py`: binary tournaments."""

from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import fill
from torchmode.ops.mating.tournaments import tournament_winners
from torchmode.population import Population


@tournament_winners.register("cpp", when=conditions.TOURNAMENT)
def _(one: Tensor, other: Tensor, pop: Population, crowding: Tensor | None) -> Tensor:
    f, shape = pop.f, one.shape
    given = (f, pop.violation, crowding, one, other)
    return fill(one.new_empty(shape), "tournament_winners", f, *f.shape, shape[1], *given)
