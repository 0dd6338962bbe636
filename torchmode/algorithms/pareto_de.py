"""Madavan (2002), "Multiobjective optimization using a Pareto differential evolution approach"."""

from dataclasses import dataclass
from typing import Literal

from torch import Tensor

from torchmode import ops
from torchmode.algorithms.base import Algorithm
from torchmode.algorithms.settings import BoundRule, Probability, Scale, StrategyName
from torchmode.population import Context, Population, State


@dataclass(frozen=True, kw_only=True)
class ParetoDE(Algorithm):
    """Differential evolution with the survival of NSGA-II (Madavan 2002).

    The base of a mutant is a third random member. The paper's formula prints the parent there,
    but that misses its results by up to 300 times; `strategy="current/1"` gives it.

    Attributes:
        F: The scale of the differences.
        CR: The crossover rate.
        strategy: See `tm.ops.differential_mutation`.
        bound_rule: "clip", "reflect", "midpoint", "resample" or "redraw".
        selection: "pool" keeps the best N of parents and trials. The paper also tried, and found
            slower, "pairwise", where a trial can only replace its own parent, and
            "pairwise_elite", which moreover draws donors from the first front.
    """

    F: Scale = 0.3
    CR: Probability = 0.3
    strategy: StrategyName = "rand/1"
    bound_rule: BoundRule = "redraw"
    selection: Literal["pool", "pairwise", "pairwise_elite"] = "pool"

    def ask(self, state: State, context: Context) -> Tensor:
        elite = self.selection == "pairwise_elite"
        return ops.differential_trials(
            context.ask_key,
            state.pop,
            context.bounds,
            F=self.F,
            CR=self.CR,
            strategy=self.strategy,
            bound_rule=self.bound_rule,
            donors=(lambda key, count: ops.elite_donors(key, state.pop, count)) if elite else None,
        )

    def tell(self, state: State, trials: Population, context: Context) -> State:
        if self.selection != "pool":
            return State(state.pop.replace_where(ops.outranks(trials, state.pop), trials))
        return State(ops.survivors(state.pop, trials))
