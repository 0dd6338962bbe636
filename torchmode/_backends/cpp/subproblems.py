"""C++ kernels of `ops/variation/subproblems.py`: the children of steady-state MOEA/D-DE."""

from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.genetic import mutate_in_place
from torchmode._backends.cpp.library import fill, setting
from torchmode._backends.cpp.trials import REPAIRS
from torchmode.ops.mating.pools import Pools
from torchmode.ops.variation.subproblems import Variation, subproblem_children
from torchmode.population import Bounds, Population
from torchmode.rng import Key


@subproblem_children.register("cpp", when=conditions.SUBPROBLEM_CHILDREN)
def _(key: Key, pop: Population, pools: Pools, bounds: Bounds, variation: Variation) -> Tensor:
    x = pop.x
    runs, size, n_var = x.shape
    count, width = pools.parents.shape[1], pools.neighbours.shape[1]
    sizes = (runs, size, n_var, count, width, REPAIRS[variation.bound_rule])
    settings = (*setting(variation.F, x.dtype), *setting(variation.CR, x.dtype))
    trials, mutation_key = x.new_empty((runs, count, n_var)), key.new_empty(runs)
    given = (*sizes, key, x, *pools, *bounds, *settings, mutation_key)
    trials = fill(trials, "subproblem_trials", x, *given)
    if trials is not NotImplemented:
        mutate_in_place(mutation_key, trials, bounds, variation.p_m, variation.eta_m)
    return trials
