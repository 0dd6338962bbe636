"""C++ kernels of `ops/survival/sweep.py`: the replacement of steady-state MOEA/D."""

from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.population import from_both
from torchmode.ops.mating.pools import Pools
from torchmode.ops.survival.sweep import Subproblems, replace_in_turn
from torchmode.population import Population
from torchmode.rng import Key


@replace_in_turn.register("cpp", when=conditions.IN_TURN)
def _(
    key: Key, pop: Population, children: Population, pools: Pools, goals: Subproblems, limit: int
) -> tuple[Population, Tensor]:
    ideal = goals.ideal.new_empty(goals.ideal.shape)
    given = (pools.neighbours.shape[1], limit, key, *pools, *goals, ideal)
    parts = from_both("replace_in_turn", pop, children, pop.size, *given)
    return NotImplemented if parts is NotImplemented else (Population(*parts), ideal)
