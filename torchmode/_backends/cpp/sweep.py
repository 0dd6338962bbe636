"""C++ kernels of `ops/survival/sweep.py`: the replacement of steady-state MOEA/D."""

from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import fill
from torchmode.ops.mating.pools import Pools
from torchmode.ops.survival.sweep import Subproblems, replace_in_turn
from torchmode.population import Population
from torchmode.rng import Key


@replace_in_turn.register("cpp", when=conditions.IN_TURN)
def _(
    key: Key, pop: Population, children: Population, pools: Pools, goals: Subproblems, limit: int
) -> Tensor:
    out = key.new_empty(pop.f.shape[:2])
    sizes = (*pop.f.shape, children.size, pools.neighbours.shape[1], limit)
    designs = (pop.f, pop.violation, children.f, children.violation)
    return fill(out, "replace_in_turn", pop.f, *sizes, key, *designs, *pools, *goals)
