"""Parsopoulos, Tasoulis, Pavlidis, Plagianakos & Vrahatis (2004), "Vector evaluated differential
evolution for multiobjective optimization"."""

from dataclasses import dataclass
from typing import Annotated

from torch import Tensor

from torchmode import ops
from torchmode.algorithms.base import Algorithm
from torchmode.algorithms.settings import BoundRule, Count, Probability, Scale, StrategyName
from torchmode.ops.mating.islands import island_donors, migrants
from torchmode.ops.variation.mutation import parse_strategy
from torchmode.population import Context, Population, State


@dataclass(frozen=True, kw_only=True)
class VEDE(Algorithm):
    """Islands in a ring, each passing on its best in one objective (Parsopoulos et al. 2004).

    `pop_size` counts the members of all islands together. Violations are compared before
    objectives, which the paper has no need of. Nothing keeps the front evenly spread.

    Attributes:
        F: The scale of the differences.
        CR: The crossover rate.
        strategy: See `tm.ops.differential_mutation`.
        bound_rule: "clip", "reflect", "midpoint", "resample" or "redraw".
        islands: Their number. By default one for each objective, as far as `pop_size` allows.
            Island s is judged by objective s mod M.
    """

    F: Scale = 0.7
    CR: Probability = 0.3
    strategy: StrategyName = "current-to-best/1"
    bound_rule: BoundRule = "clip"
    islands: Annotated[int | None, Count(optional=True)] = None

    def min_pop_size(self) -> tuple[int, str]:
        each, reason = super().min_pop_size()
        if self.islands is None:
            return each, reason
        return each * self.islands, f"{reason} on {self.islands} islands"

    def ask(self, state: State, context: Context) -> Tensor:
        max_islands = self.pop_size // self.min_pop_size()[0]
        islands = self.islands or min(state.pop.f.shape[-1], max_islands)
        return ops.differential_trials(
            context.ask_key,
            state.pop,
            context.bounds,
            F=self.F,
            CR=self.CR,
            strategy=self.strategy,
            bound_rule=self.bound_rule,
            donors=lambda key, count: island_donors(key, islands, count),
            best=None if parse_strategy(self.strategy).is_pbest else migrants(state.pop, islands),
        )

    def tell(self, state: State, trials: Population, context: Context) -> State:
        return State(state.pop.replace_where(ops.beats(trials, state.pop), trials))
