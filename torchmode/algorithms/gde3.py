"""Kukkonen & Lampinen (2005), "GDE3: the third evolution step of generalized differential
evolution"."""

from dataclasses import dataclass

from torch import Tensor

from torchmode import ops
from torchmode.algorithms.base import Algorithm
from torchmode.algorithms.settings import BoundRule, Probability, Scale, StrategyName
from torchmode.population import Context, Population, State


@dataclass(frozen=True, kw_only=True)
class GDE3(Algorithm):
    """DE that keeps both trial and parent when neither dominates (Kukkonen & Lampinen 2005).

    A trial and its parent are compared constraint by constraint, as in the paper, but when the
    pool is cut back, infeasible members are ranked by the sum of their violations, and
    duplicates go before pruning begins. The paper sets F and CR for each problem; these defaults
    suit separable ones.

    Attributes:
        F: The scale of the differences.
        CR: The crossover rate.
        strategy: See `tm.ops.differential_mutation`.
        bound_rule: "clip", "reflect", "midpoint", "resample" or "redraw".
        forced: Whether one variable always crosses, as in the paper. By default one is forced only
            where the trial would be a copy, so that `CR` means what it does in pymoo.
    """

    F: Scale = 0.5
    CR: Probability = 0.2
    strategy: StrategyName = "rand/1"
    bound_rule: BoundRule = "clip"
    forced: bool = False

    def ask(self, state: State, context: Context) -> Tensor:
        def trials(forced: bool) -> Tensor:
            return ops.differential_trials(
                context.ask_key,
                state.pop,
                context.bounds,
                F=self.F,
                CR=self.CR,
                strategy=self.strategy,
                bound_rule=self.bound_rule,
                forced=forced,
            )

        if self.forced:
            return trials(True)
        unforced = trials(False)
        is_copy = (unforced - state.pop.x).abs_().amax(-1, keepdim=True) == 0
        return trials(True).where(is_copy, unforced)

    def tell(self, state: State, trials: Population, context: Context) -> State:
        wins, both_stay = ops.supersedes(trials, state.pop), ops.incomparable(trials, state.pop)
        parents, trials = state.pop.vacate(wins), trials.vacate(~(wins | both_stay))
        return State(ops.survivors(parents, trials, prune=True, distinct=True))
