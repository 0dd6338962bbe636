"""The trials of steady-state MOEA/D-DE (Li & Zhang 2009), in which a few members breed."""

from torch import Tensor

from torchmode import rng
from torchmode.ops.mating.pools import Pools, neighbour_donors
from torchmode.ops.variation.mutation import parse_strategy
from torchmode.ops.variation.trials import choose_best, differential_trials
from torchmode.population import Bounds, Population
from torchmode.rng import Key


def subproblem_trials(
    key: Key,
    pop: Population,
    pools: Pools,
    bounds: Bounds,
    *,
    F: float | Tensor,
    CR: float | Tensor,
    strategy: str,
    bound_rule: str,
) -> Tensor:
    """`differential_trials` [R, B, D] for the parents of `pools`, with donors from their pools."""
    parents, neighbours, local = pools
    first = parents.shape[-1]  # the population is numbered after the parents
    best, parsed = None, parse_strategy(strategy)
    if parsed.needs_best:
        key, best_key = rng.split(key, 2)
        best = first + choose_best(best_key, pop, parsed).gather(-1, parents)
    return differential_trials(
        key,
        pop.take(parents),
        bounds,
        F=F,
        CR=CR,
        strategy=strategy,
        bound_rule=bound_rule,
        outsiders=pop.x,
        donors=lambda keys, n: first + neighbour_donors(keys, neighbours, local, n, parents),
        best=best,
    )
