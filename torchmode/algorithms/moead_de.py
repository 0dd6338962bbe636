"""Li & Zhang (2009), "Multiobjective optimization problems with complicated Pareto sets, MOEA/D
and NSGA-II"."""

from collections.abc import Hashable
from dataclasses import dataclass

import torch
from torch import Tensor

from torchmode import ops, rng
from torchmode._utils.checks import check_count
from torchmode.algorithms.base import Algorithm
from torchmode.algorithms.settings import (
    BatchSize,
    BoundRule,
    MutationRate,
    NonNegative,
    Probability,
    Scale,
    Size,
    StrategyName,
    added,
)
from torchmode.ops.mating.pools import Pools, neighbour_donors
from torchmode.ops.survival import decomposition, sweep
from torchmode.ops.survival.weights import even_weights, weight_neighbours
from torchmode.ops.variation.subproblems import Variation, subproblem_children
from torchmode.population import Context, Population, State


@dataclass(frozen=True, kw_only=True)
class MOEADDE(Algorithm):
    """Our generational MOEA/D-DE: each member minimises its own Tchebycheff function.

    To compare with the published algorithm, use `MOEADDE2009`. This one is faster, better among
    many local fronts, and worse with linked variables.

    Each child bids for members of its pool that it improves, and each member takes its best bid
    [ours]. A child whose pool is everyone tries only `neighbours` of them.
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
        batch_size: The children bred in one step, or "auto"; `pop_size` if left out. Smaller steps
            replace as those of `MOEADDE2009` do.
        normalize: Whether objectives are scaled, so that their units do not matter. The paper
            takes them as they are [recalled].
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
    batch_size: BatchSize = added(None, formerly=None)
    normalize: bool = added(True, formerly=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        minimum, reason = self.min_pop_size()
        check_count("neighbours", self.neighbours, minimum, f"for {reason}")

    def init(self, first: Population, context: Context) -> State:
        ideal = decomposition.ideal_point(first)
        extra = {"ideal": ideal}
        if self._is_steady_state:
            extra |= sweep.begin_sweep(context.tell_key, first, self.p_local)
            extra |= {"units": sweep.first_units(first), "earlier_ideal": ideal}
        return State(first, extra=extra)

    def ask(self, state: State, context: Context) -> Tensor:
        pop, bounds = state.pop, context.bounds
        settings = {name: getattr(self, name) for name in ("F", "CR", "strategy", "bound_rule")}
        if self._is_steady_state:
            variation = Variation(**settings, p_m=self.p_m, eta_m=self.eta_m)
            pools = self._pools_of_step(state, context)
            return subproblem_children(context.ask_key, pop, pools, bounds, variation)
        pool_key, trial_key, mutation_key = rng.split(context.ask_key, 3)
        near, local = self._pools_of_all(pool_key, pop)
        trials = ops.differential_trials(
            trial_key,
            pop,
            bounds,
            donors=lambda key, count: neighbour_donors(key, near, local, count),
            **settings,
        )
        return ops.polynomial_mutation(mutation_key, trials, bounds, self.p_m, eta_m=self.eta_m)

    def tell(self, state: State, trials: Population, context: Context) -> State:
        replace = self._replace_in_turn if self._is_steady_state else self._replace_by_bids
        return replace(state, trials, context)

    @property
    def _is_steady_state(self) -> bool:
        return self.batch_size not in (None, self.pop_size)

    def _phase(self, context: Context) -> Hashable:
        return context.offset

    def _replace_in_turn(self, state: State, trials: Population, context: Context) -> State:
        pop, extra, key = state.pop, state.extra, context.tell_key
        weights = even_weights(self.pop_size, pop.f.shape[-1], pop.f).clamp(
            decomposition.MIN_WEIGHT
        )
        goals = sweep.Subproblems(weights, extra["ideal"], self._units(extra["units"]))
        pools = self._pools_of_step(state, context)
        pop, ideal = sweep.replace_in_turn(key, pop, trials, pools, goals, self.replacements)
        extra = {**extra, "ideal": ideal}
        if context.offset + trials.size >= self.pop_size:
            extra |= sweep.begin_sweep(key, pop, self.p_local)
            units = sweep.next_units(pop, extra["units"], ideal < extra["earlier_ideal"])
            extra |= {"units": units, "earlier_ideal": ideal}
        return State(pop, extra=extra)

    def _replace_by_bids(self, state: State, trials: Population, context: Context) -> State:
        pop, pool_key = state.pop, rng.split(context.ask_key, 3)[0]
        ideal = decomposition.ideal_point(trials, state.extra["ideal"])
        competitors = decomposition.competitors_in_random_order(
            context.tell_key, *self._pools_of_all(pool_key, pop)
        )
        weights = decomposition.sweep_weights(
            even_weights(self.pop_size, pop.f.shape[-1], pop.f),
            self._units(decomposition.objective_ranges(pop, trials)),
        )
        pop = decomposition.tchebycheff_replacement(
            pop, trials, competitors, weights, ideal, self.replacements
        )
        return State(pop, extra={"ideal": ideal})

    def _pools_of_step(self, state: State, context: Context) -> Pools:
        """A generation's last step may wrap round. What lies beyond its end is not evaluated."""
        start, stop = context.offset, context.offset + (self.batch_size or self.pop_size)
        parents, local = (
            (turns.repeat(1, 2) if stop > self.pop_size else turns)[:, start:stop]
            for turns in (state.extra["order"], state.extra["local"])
        )
        return Pools(parents, self._neighbourhoods(state.pop), local)

    def _pools_of_all(self, key: rng.Key, pop: Population) -> tuple[Tensor, Tensor]:
        """The neighbourhoods [N, T], and whether each child keeps to its own, [R, N]."""
        return self._neighbourhoods(pop), rng.coins(key, self.p_local, (self.pop_size,))

    def _units(self, ranges: Tensor) -> Tensor:
        return ranges if self.normalize else torch.ones_like(ranges)

    def _neighbourhoods(self, pop: Population) -> Tensor:
        width = min(self.neighbours, self.pop_size)
        return weight_neighbours(self.pop_size, pop.f.shape[-1], width, pop.f)


@dataclass(frozen=True, kw_only=True)
class MOEADDE2009(MOEADDE):
    """MOEA/D-DE as it was published: steady-state, with two replacements (Li & Zhang 2009).

    Each generation takes the subproblems in random order. A step breeds from the population as it
    then is, and child by child replaces members of the pool, in random order. The original has
    `batch_size=1`; a tenth of the population gives fronts that are as good, far faster [ours].
    Violations are compared first, and each generation scales the objectives to the population's
    ranges [ours]. A range may shrink only if that objective's best value has just improved, or if
    most members are non-dominated. `normalize=False` turns the scaling off.

    Attributes:
        replacements: The most members that a child may replace; n_r in the paper.
        batch_size: The children bred in one step. "auto" is a tenth of `pop_size`.
    """

    replacements: Size = 2
    batch_size: BatchSize = "auto"

    @property
    def _is_steady_state(self) -> bool:
        return True
