"""Iorio & Li (2004), "Solving rotated multi-objective optimization problems using differential
evolution"."""

from dataclasses import dataclass

from torch import Tensor

from torchmode import ops
from torchmode.algorithms.base import Algorithm
from torchmode.algorithms.settings import BoundRule, Probability, Scale, StrategyName
from torchmode.population import Context, Population, State


@dataclass(frozen=True, kw_only=True)
class NSDE(Algorithm):
    """The survival of NSGA-II with trials that do not depend on the axes (Iorio & Li 2004).

    Every member is the parent of one trial; no tournament picks them. Only the repair of bounds,
    or a `CR` below 1, breaks the invariance to rotation.

    Attributes:
        F: The scale of the differences.
        K: How far a member moves towards a random other.
        CR: The crossover rate. The paper has no crossover, which is a rate of 1.
        strategy: See `tm.ops.differential_mutation`.
        bound_rule: "clip", "reflect", "midpoint", "resample" or "redraw".
    """

    F: Scale = 0.8
    K: Scale = 0.4
    CR: Probability = 1.0
    strategy: StrategyName = "current-to-rand/1"
    bound_rule: BoundRule = "clip"

    def ask(self, state: State, context: Context) -> Tensor:
        return ops.differential_trials(
            context.ask_key,
            state.pop,
            context.bounds,
            F=self.F,
            CR=self.CR,
            K=self.K,
            strategy=self.strategy,
            bound_rule=self.bound_rule,
        )

    def tell(self, state: State, trials: Population, context: Context) -> State:
        return State(ops.survivors(state.pop, trials))
