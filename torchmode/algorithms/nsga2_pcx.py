"""After Kumar, Sharma & Deb (2007), "A hybrid multi-objective optimization procedure using PCX
based NSGA-II and sequential quadratic programming"."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Annotated

import torch
from torch import Tensor

from torchmode import ops, rng
from torchmode.algorithms.base import Algorithm
from torchmode.algorithms.settings import Count, MutationRate, NonNegative, Probability
from torchmode.ops.variation import local_search
from torchmode.ops.variation.local_search import LINE_STEPS, Search
from torchmode.ops.variation.parent_centric import parent_centric_crossover
from torchmode.population import Context, Population, State

_BUDGET_DIVISOR = 10  # the local search takes at most a tenth


@dataclass(frozen=True, kw_only=True)
class NSGA2PCX(Algorithm):
    """NSGA-II with parent-centric crossover and local search, after Kumar, Sharma & Deb (2007).

    We could not get that paper. It refines its points by sequential quadratic programming (SQP)
    [recalled], and PCX's deviation is Platypus's [code]. The other rules and numbers are [ours].

    The local search ends the run, and all its evaluations count. Each member minimises the sum
    of its objectives without worsening any, by forward differences, and is replaced by what
    dominates it. An iteration takes D + 4 generations, and only as many are made as fit into a
    tenth of the budget, so a short run has none. It refuses steps that raise the violation of the
    constraints, but does not follow their boundary.

    Attributes:
        p_c: The chance that a child is crossed rather than copied.
        sigma: The deviation of PCX, as a share of the parents' distances.
        p_m: The chance that a variable mutates; 1 / D if left out.
        eta_m: The index of polynomial mutation: the larger, the shorter its steps.
        sqp_iterations: The most iterations of the local search. 0 leaves it out.
    """

    p_c: Probability = 0.9
    sigma: NonNegative = 0.1
    p_m: MutationRate = None
    eta_m: NonNegative = 20.0
    sqp_iterations: Annotated[int, Count(0)] = 20

    def ask(self, state: State, context: Context) -> Tensor:
        if (stage := self._search_stage(context)) is not None:
            return local_search.propose(_search(state), stage, context.bounds)
        pop, bounds = state.pop, context.bounds
        *mating_keys, crossover_key, mutation_key = rng.split(context.ask_key, 5)
        rank = ops.nondominated_rank(pop.f, pop.violation)
        closeness = -ops.crowding_distance(pop.f, rank)
        winners = [ops.binary_tournament(key, rank, closeness, pop.size) for key in mating_keys]
        parents = torch.stack(winners, -1)
        x = parent_centric_crossover(crossover_key, pop.x, parents, bounds, self.p_c, self.sigma)
        return ops.polynomial_mutation(mutation_key, x, bounds, self.p_m, eta_m=self.eta_m)

    def tell(self, state: State, trials: Population, context: Context) -> State:
        if (stage := self._search_stage(context)) is None:
            return State(ops.survivors(state.pop, trials, distinct=True))
        search, pop = local_search.advance(_search(state), state.pop, trials, stage, context.bounds)
        return State(pop, extra=search._asdict())

    def _phase(self, context: Context) -> Hashable:
        return (self._search_stage(context),)

    def _search_stage(self, context: Context) -> int | None:
        """How far this generation is into an iteration of the local search, if it is in one."""
        period = len(context.bounds.lower) + LINE_STEPS
        iterations = min(self.sqp_iterations, context.generations // _BUDGET_DIVISOR // period)
        remaining = context.generations - context.generation + 1
        return -remaining % period if 0 < remaining <= iterations * period else None


def _search(state: State) -> Search:
    return Search(**state.extra) if state.extra else local_search.begin(state.pop)
