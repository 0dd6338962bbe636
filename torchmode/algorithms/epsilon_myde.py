"""Santana-Quintero & Coello Coello (2005), "An algorithm based on differential evolution for
multi-objective problems"."""

from dataclasses import dataclass

import torch
from torch import Tensor

from torchmode import ops, rng
from torchmode._dispatch import choose_lazily
from torchmode.algorithms.epsilon_base import EpsilonAlgorithm
from torchmode.algorithms.settings import (
    BoundRule,
    MutationRate,
    NonNegative,
    Probability,
    Scale,
    StrategyName,
)
from torchmode.population import Context, Population, State

_EARLY_SIZE, _EARLY_GENERATIONS, _GENERATIONS_TO_FILL = 20, 160, 90


@dataclass(frozen=True, kw_only=True)
class EpsilonMyDE(EpsilonAlgorithm):
    """DE that breeds from neighbours in an ε-archive (Santana-Quintero & Coello Coello 2005).

    It is generational where the paper updates after each child, which scores the same. Every
    feasible child is offered to the archive, not only those that enter the population. With
    automatic ε, neighbours are found in units of ε rather than in those of the objectives, and
    the archive holds about 20 members for up to 160 generations, though never in the last 90: it
    supplies the donors, and a few good ones converge far sooner than a hundred.

    Attributes:
        F: The scale of the differences.
        CR: The crossover rate. No variable is forced to cross.
        p_m: The chance that a variable is drawn anew; 1 / D if left out.
        sel2: The share of the budget after which donors come from the archive.
        allowance: The scaled violation up to which a child may beat a feasible parent.
        strategy: See `tm.ops.differential_mutation`.
        bound_rule: "clip", "reflect", "midpoint", "resample" or "redraw".
    """

    F: Scale = 0.5
    CR: Probability = 0.95
    p_m: MutationRate = None
    sel2: Probability = 0.2
    allowance: NonNegative = 0.1
    strategy: StrategyName = "rand/1"
    bound_rule: BoundRule = "clip"

    def init(self, first: Population, context: Context) -> State:
        archive, grid = self._offer(None, first)
        return State(first, archive, {**grid, "worst_g": first.g.amax(1)})

    def ask(self, state: State, context: Context) -> Tensor:
        assert state.archive is not None
        pop, archive = state.pop, state.archive
        trial_key, mutation_key = rng.split(context.ask_key, 2)
        late = ops.per_run(self.sel2, pop.f) <= (context.generation - 1) / context.generations
        position = archive.f
        if self.epsilon is None:
            position = (position / state.extra["epsilon"][:, None]).to(position.dtype)

        def donors(key: rng.Key, count: int) -> Tensor:
            from_archive = late & (archive.live.sum(-1) >= count)[:, None, None]
            return choose_lazily(
                from_archive[..., None],
                lambda: pop.size + ops.nearby_donors(key, position, count),
                lambda: ops.distinct_donors(key, pop.size, count),
            )

        trials = ops.differential_trials(
            trial_key,
            pop,
            context.bounds,
            F=self.F,
            CR=self.CR,
            strategy=self.strategy,
            bound_rule=self.bound_rule,
            forced=False,
            outsiders=archive.x,
            donors=donors,
        )
        return ops.uniform_mutation(mutation_key, trials, context.bounds, self.p_m)

    def tell(self, state: State, trials: Population, context: Context) -> State:
        worst_g = torch.maximum(state.extra["worst_g"], trials.g.amax(1))
        wins = ops.wins_lenient_duel(context.tell_key, trials, state.pop, worst_g, self.allowance)
        full_from = min(_EARLY_GENERATIONS, context.generations - _GENERATIONS_TO_FILL)
        max_size = _EARLY_SIZE if context.generation < full_from else None
        archive, grid = self._offer(state, trials, max_size)
        pop = state.pop.replace_where(wins, trials)
        return State(pop, archive, {**grid, "worst_g": worst_g})
