"""The children of steady-state MOEA/D-DE (Li & Zhang 2009), in which a few members breed."""

from typing import NamedTuple

from torch import Tensor

from torchmode import rng
from torchmode._dispatch import dispatched
from torchmode.ops.mating.pools import Pools, neighbour_donors
from torchmode.ops.variation.genetic import polynomial_mutation
from torchmode.ops.variation.mutation import parse_strategy
from torchmode.ops.variation.trials import choose_best, differential_trials
from torchmode.population import Bounds, Population
from torchmode.rng import Key


class Variation(NamedTuple):
    """Settings of `differential_trials`, and then of `polynomial_mutation`."""

    F: float | Tensor
    CR: float | Tensor
    strategy: str
    bound_rule: str
    p_m: float | Tensor | None
    eta_m: float | Tensor


@dispatched
def subproblem_children(
    key: Key, pop: Population, pools: Pools, bounds: Bounds, variation: Variation
) -> Tensor:
    """Mutated trials [R, B, D] for the parents of `pools`, with donors from their pools."""
    trial_key, mutation_key = rng.split(key, 2)
    parents, neighbours, local = pools
    first = parents.shape[-1]  # the population is numbered after the parents
    best, parsed = None, parse_strategy(variation.strategy)
    if parsed.needs_best:
        trial_key, best_key = rng.split(trial_key, 2)
        best = first + choose_best(best_key, pop, parsed).gather(-1, parents)
    trials = differential_trials(
        trial_key,
        pop.take(parents),
        bounds,
        F=variation.F,
        CR=variation.CR,
        strategy=variation.strategy,
        bound_rule=variation.bound_rule,
        outsiders=pop.x,
        donors=lambda keys, n: first + neighbour_donors(keys, neighbours, local, n, parents),
        best=best,
    )
    return polynomial_mutation(mutation_key, trials, bounds, variation.p_m, eta_m=variation.eta_m)
