"""Xue, Sanderson & Graves (2003), "Pareto-based multi-objective differential evolution"."""

from dataclasses import dataclass

from torch import Tensor

from torchmode import ops
from torchmode.algorithms.base import Algorithm
from torchmode.algorithms.settings import BoundRule, NonNegative, Probability, Scale, StrategyName
from torchmode.population import Context, Population, State


@dataclass(frozen=True, kw_only=True)
class MODE(Algorithm):
    """Each member moves towards a non-dominated one that dominates it (Xue et al. 2003).

    The paper names no bound rule; only clipping comes near its results. Donors are drawn once per
    child, and no variable is forced to change.

    Attributes:
        F: The scale of the differences.
        CR: The chance that a variable changes; p_m in the paper.
        gamma: The greediness: how far the mutant moves towards its best.
        sigma_crowd: A member whose crowding distance is below this goes behind all ranks.
        strategy: See `tm.ops.differential_mutation`. Its digit is the paper's K.
        bound_rule: "clip", "reflect", "midpoint", "resample" or "redraw".
    """

    F: Scale = 0.5
    CR: Probability = 0.3
    gamma: Probability = 0.7
    sigma_crowd: NonNegative = 0.001
    strategy: StrategyName = "current-to-best/2"
    bound_rule: BoundRule = "clip"

    def ask(self, state: State, context: Context) -> Tensor:
        return ops.differential_trials(
            context.ask_key,
            state.pop,
            context.bounds,
            F=self.F,
            CR=self.CR,
            K=self.gamma,
            strategy=self.strategy,
            bound_rule=self.bound_rule,
            forced=False,
        )

    def tell(self, state: State, trials: Population, context: Context) -> State:
        f, violation = ops.pooled(state.pop, trials)
        keep = ops.uncrowded_first(f, violation, self.pop_size, self.sigma_crowd)
        return State(ops.take_joined(keep, state.pop, trials))
