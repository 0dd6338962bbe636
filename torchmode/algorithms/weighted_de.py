"""Babu & Jehan (2003), "Differential evolution for multi-objective optimization"."""

from dataclasses import dataclass
from typing import Annotated

from torch import Tensor

from torchmode import ops
from torchmode._utils.tensors import constant
from torchmode.algorithms.base import Algorithm
from torchmode.algorithms.settings import (
    BoundRule,
    Probability,
    Range,
    Scale,
    Size,
    StrategyName,
    Weights,
)
from torchmode.ops.survival.decomposition import (
    lowers_weighted_sum,
    objective_ranges,
    sweep_weights,
)
from torchmode.ops.survival.weights import even_weights
from torchmode.population import Context, Population, State


@dataclass(frozen=True, kw_only=True)
class WeightedDE(Algorithm):
    """Single-objective DE on weighted sums of the objectives (Babu & Jehan 2003).

    The paper makes one run for each weight vector. Here, unless `weights` are given, one run sweeps
    them: each member has its own, for objectives scaled to the front's range, and all share donors.
    The result is an archive of the feasible non-dominated designs that were evaluated, so that a
    penalty cannot lose them. No weighted sum leads to a concave part of the front.

    Attributes:
        F: The scale of the differences.
        CR: The crossover rate.
        strategy: See `tm.ops.differential_mutation`.
        bound_rule: "clip", "reflect", "midpoint", "resample" or "redraw".
        weights: One for each objective, in its own units, for all members alike.
        penalty: The factor of the squared violations in the sum. If left out it is infinite: the
            smaller violation wins, whatever the units of the constraints.
        archive_size: The most designs that are kept, and returned.
    """

    F: Scale = 0.5
    CR: Probability = 0.3
    strategy: StrategyName = "rand/1"
    bound_rule: BoundRule = "clip"
    weights: Weights = None
    penalty: Annotated[float | Tensor | None, Range(0, optional=True)] = None
    archive_size: Size = 100

    def check_objectives(self, n_obj: int) -> None:
        if self.weights is not None and len(self.weights) != n_obj:
            raise ValueError(
                f"weights has {len(self.weights)} entries, but the problem has {n_obj} "
                "objectives. Give one for each, or leave them out to sweep the front."
            )

    def init(self, first: Population, context: Context) -> State:
        return State(first, ops.crowding_archive(None, first, self.archive_size))

    def ask(self, state: State, context: Context) -> Tensor:
        return ops.differential_trials(
            context.ask_key,
            state.pop,
            context.bounds,
            F=self.F,
            CR=self.CR,
            strategy=self.strategy,
            bound_rule=self.bound_rule,
        )

    def tell(self, state: State, trials: Population, context: Context) -> State:
        pop = state.pop
        if self.weights is None:
            sweep = even_weights(self.pop_size, pop.f.shape[-1], pop.f)
            weights = sweep_weights(sweep, objective_ranges(pop, trials))
        else:
            weights = constant(tuple(self.weights), pop.f)
        pop = pop.replace_where(lowers_weighted_sum(trials, pop, weights, self.penalty), trials)
        return State(pop, ops.crowding_archive(state.archive, trials, self.archive_size))
