"""Robič & Filipič (2005), "DEMO: differential evolution for multiobjective optimization"."""

from dataclasses import dataclass
from typing import Literal

from torch import Tensor

from torchmode import ops
from torchmode.algorithms.base import Algorithm
from torchmode.algorithms.settings import BoundRule, Probability, Scale, StrategyName
from torchmode.ops.distances import nearest_member
from torchmode.ops.survival.replacement import challenge
from torchmode.population import Context, Population, State


@dataclass(frozen=True, kw_only=True)
class DEMO(Algorithm):
    """A trial replaces its competitor, is dropped, or joins them all (Robič & Filipič 2005).

    It is generational: in the original an accepted trial is a donor and a competitor at once, and
    here only in the next generation. Closeness is measured with each variable or objective scaled
    to the population's range.

    Attributes:
        F: The scale of the differences.
        CR: The crossover rate.
        strategy: See `tm.ops.differential_mutation`.
        bound_rule: "clip", "reflect", "midpoint", "resample" or "redraw".
        selection: A trial's competitor: its "parent", or the member closest to it in decision
            space, "closest_dec", or in objective space, "closest_obj".
    """

    F: Scale = 0.5
    CR: Probability = 0.3
    strategy: StrategyName = "rand/1"
    bound_rule: BoundRule = "clip"
    selection: Literal["parent", "closest_dec", "closest_obj"] = "parent"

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
        if self.selection == "parent":
            pool = ops.one_to_one(pop, trials)
        elif self.selection == "closest_dec":
            pool = challenge(pop, trials, nearest_member(trials.x, pop.x, pop.live))
        else:
            pool = challenge(pop, trials, nearest_member(trials.f, pop.f, pop.live))
        return State(pool.take(ops.rank_and_crowd(pool.f, pool.violation, self.pop_size)))
