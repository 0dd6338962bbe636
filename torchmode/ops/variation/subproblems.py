"""The trials of steady-state MOEA/D-DE (Li & Zhang 2009), in which a few members breed."""

from torch import Tensor

from torchmode import rng
from torchmode.ops.mating.donors import random_dominator
from torchmode.ops.mating.pools import Pools, neighbour_donors
from torchmode.ops.variation.mutation import parse_strategy
from torchmode.ops.variation.trials import differential_trials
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
    best = None
    if parse_strategy(strategy).needs_best:
        key, best_key = rng.split(key, 2)
        best = first + random_dominator(best_key, pop.f, pop.violation).gather(-1, parents)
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
