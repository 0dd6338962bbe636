"""Kukkonen & Lampinen (2004), "An extension of generalized differential evolution for
multi-objective optimization with constraints"."""

from dataclasses import dataclass
from typing import Literal

from torch import Tensor

from torchmode import ops
from torchmode.algorithms.base import Algorithm
from torchmode.algorithms.settings import BoundRule, Probability, Scale, StrategyName
from torchmode.ops.survival.replacement import less_crowded
from torchmode.population import Context, Population, State


@dataclass(frozen=True, kw_only=True)
class GDE(Algorithm):
    """Plain DE whose one-to-one selection knows objectives and constraints (Lampinen 2001).

    Crowding is measured once a generation, in the first front of all parents and trials, and a
    design behind that front counts as the most crowded. The papers set F and CR for each problem;
    these defaults suit separable ones.

    Attributes:
        F: The scale of the differences.
        CR: The crossover rate.
        strategy: See `tm.ops.differential_mutation`.
        bound_rule: "clip", "reflect", "midpoint", "resample" or "redraw".
        selection: With "dominance", the first version, a feasible trial must be no worse than its
            parent in any objective. With "crowding" (Kukkonen & Lampinen 2004), the less crowded
            one also wins when each is better in some objective.
    """

    F: Scale = 0.5
    CR: Probability = 0.2
    strategy: StrategyName = "rand/1"
    bound_rule: BoundRule = "clip"
    selection: Literal["dominance", "crowding"] = "crowding"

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
        wins = ops.supersedes(trials, state.pop)
        if self.selection == "crowding":
            wins |= ops.incomparable(trials, state.pop) & less_crowded(trials, state.pop)
        return State(state.pop.replace_where(wins, trials))
