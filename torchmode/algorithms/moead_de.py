"""Li & Zhang (2009), "Multiobjective optimization problems with complicated Pareto sets, MOEA/D
and NSGA-II"."""

from dataclasses import dataclass

from torch import Tensor

from torchmode import ops, rng
from torchmode._utils.checks import check_count
from torchmode.algorithms.base import Algorithm
from torchmode.algorithms.settings import (
    BoundRule,
    MutationRate,
    NonNegative,
    Probability,
    Scale,
    Size,
    StrategyName,
)
from torchmode.ops.survival import decomposition
from torchmode.ops.survival.weights import even_weights, weight_neighbours
from torchmode.population import Context, Population, State


@dataclass(frozen=True, kw_only=True)
class MOEADDE(Algorithm):
    """Each member minimises its own Tchebycheff function, and mates nearby (Li & Zhang 2009).

    The original is steady-state. Here each child bids for members of its pool that it improves, and
    each member takes its best bid. A child whose pool is everyone tries only `neighbours` of them.
    Objectives are scaled to the front's range, violations are compared first, and a `pop_size` that
    no lattice of weights has is made up with vectors in its gaps.

    Attributes:
        F: The scale of the differences.
        CR: The crossover rate.
        strategy: See `tm.ops.differential_mutation`.
        bound_rule: "clip", "reflect", "midpoint", "resample" or "redraw".
        p_m: The chance that a variable mutates; 1 / D if left out.
        eta_m: The index of polynomial mutation: the larger, the shorter its steps.
        neighbours: The size of a neighbourhood, its owner included; T in the paper.
        p_local: The chance that a child's pool is its neighbourhood; δ in the paper.
        replacements: The most members that a child may replace; n_r in the paper, where it is 2.
            There a good design can travel on many times in a generation, and here only once, so 2
            converges far more slowly. Fewer do keep more variety, which linked variables need.
    """

    F: Scale = 0.5
    CR: Probability = 1.0
    strategy: StrategyName = "current/1"
    bound_rule: BoundRule = "clip"
    p_m: MutationRate = None
    eta_m: NonNegative = 20.0
    neighbours: Size = 20
    p_local: Probability = 0.9
    replacements: Size = 10

    def __post_init__(self) -> None:
        super().__post_init__()
        minimum, reason = self.min_pop_size()
        check_count("neighbours", self.neighbours, minimum, f"for {reason}")

    def init(self, first: Population, context: Context) -> State:
        return State(first, extra={"ideal": decomposition.ideal_point(first)})

    def ask(self, state: State, context: Context) -> Tensor:
        pool_key, trial_key, mutation_key = rng.split(context.ask_key, 3)
        near, local = self._pools(pool_key, state.pop)
        trials = ops.differential_trials(
            trial_key,
            state.pop,
            context.bounds,
            F=self.F,
            CR=self.CR,
            strategy=self.strategy,
            bound_rule=self.bound_rule,
            donors=lambda key, count: decomposition.neighbour_donors(key, near, local, count),
        )
        return ops.polynomial_mutation(
            mutation_key, trials, context.bounds, p_m=self.p_m, eta_m=self.eta_m
        )

    def tell(self, state: State, trials: Population, context: Context) -> State:
        pop, pool_key = state.pop, rng.split(context.ask_key, 3)[0]
        competitors = decomposition.competitors_in_random_order(
            context.tell_key, *self._pools(pool_key, pop)
        )
        ideal = decomposition.ideal_point(trials, state.extra["ideal"])
        weights = decomposition.sweep_weights(
            even_weights(self.pop_size, pop.f.shape[-1], pop.f),
            decomposition.objective_ranges(pop, trials),
        )
        pop = decomposition.tchebycheff_replacement(
            pop, trials, competitors, weights, ideal, self.replacements
        )
        return State(pop, extra={"ideal": ideal})

    def _pools(self, key: rng.Key, pop: Population) -> tuple[Tensor, Tensor]:
        """The neighbourhoods [N, T], and whether each child keeps to its own, [R, N]."""
        width = min(self.neighbours, self.pop_size)
        near = weight_neighbours(self.pop_size, pop.f.shape[-1], width, pop.f)
        return near, rng.coins(key, self.p_local, (self.pop_size,))
