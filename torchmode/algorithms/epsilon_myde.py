"""Santana-Quintero & Coello Coello (2005), "An algorithm based on differential evolution for
multi-objective problems"."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import torch
from torch import Tensor

from torchmode import ops, rng
from torchmode.algorithms.epsilon_base import EpsilonAlgorithm
from torchmode.algorithms.settings import (
    BoundRule,
    MutationRate,
    NonNegative,
    Probability,
    Scale,
    StrategyName,
    added,
)
from torchmode.ops.archives.adaptive_epsilon import steered_winners
from torchmode.ops.archives.update import kept_first
from torchmode.ops.mating.donors import archive_donors
from torchmode.ops.variation.mutation import reset_one_variable
from torchmode.population import Context, Population, State

_EARLY_DONORS, _EARLY_GENERATIONS, _GENERATIONS_TO_FILL = 20, 160, 90


def _progress(context: Context) -> float:
    return (context.generation - 1) / context.generations


@dataclass(frozen=True, kw_only=True)
class EpsilonMyDE(EpsilonAlgorithm):
    """DE that breeds from neighbours in an ε-archive (Santana-Quintero & Coello Coello 2005).

    It is generational where the paper updates after each child, which scores the same. With
    automatic ε, neighbours are found in units of ε rather than in those of the objectives. Then
    only about 20 members of the archive are donors for up to 160 generations, though never in the
    last 90, since a few good ones converge far sooner than a hundred [ours].

    Attributes:
        F: The scale of the differences.
        CR: The crossover rate. No variable is forced to cross.
        p_m: The chance of a mutation, which draws a variable anew; 1 / D if left out.
        sel2: The share of the budget after which donors come from the archive.
        allowance: The scaled violation up to which a child may beat a feasible parent.
        strategy: See `tm.ops.differential_mutation`.
        bound_rule: "clip", "reflect", "midpoint", "resample" or "redraw".
        mutation: What `p_m` applies to. "variable" is the more natural reading of the paper's
            formula. "child" changes at most one variable of a child, and reaches the published
            figures on kursawe [ours].
        offer: What the archive is offered: all "children" [ours], or the "population" after they
            have met their parents [paper], which loses some good ones.
    """

    F: Scale = 0.5
    CR: Probability = 0.95
    p_m: MutationRate = None
    sel2: Probability = 0.2
    allowance: NonNegative = 0.1
    strategy: StrategyName = "rand/1"
    bound_rule: BoundRule = "clip"
    mutation: Literal["variable", "child"] = added("variable", formerly="variable")
    offer: Literal["children", "population"] = added("children", formerly="children")

    @property
    def revision(self) -> int:  # type: ignore[override]
        """2 changed the runs with automatic ε alone, so stored runs with a given ε still count."""
        return 2 if self.epsilon is None else 1

    def init(self, first: Population, context: Context) -> State:
        archive, grid = self._offer(None, first, context)
        return State(first, archive, {**grid, "worst_g": first.g.amax(1)})

    def ask(self, state: State, context: Context) -> Tensor:
        pop, archive = state.pop, self._donor_archive(state)
        trial_key, mutation_key = rng.split(context.ask_key, 2)
        late = ops.per_run(self.sel2, pop.f) <= _progress(context)
        unit = state.extra["epsilon"] if self.epsilon is None else None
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
            donors=lambda key, count: archive_donors(key, archive, unit, late, count),
        )
        mutate = ops.uniform_mutation if self.mutation == "variable" else reset_one_variable
        return mutate(mutation_key, trials, context.bounds, self.p_m)

    def tell(self, state: State, trials: Population, context: Context) -> State:
        worst_g = torch.maximum(state.extra["worst_g"], trials.g.amax(1))
        wins = ops.wins_lenient_duel(context.tell_key, trials, state.pop, worst_g, self.allowance)
        pop = state.pop.replace_where(wins, trials)
        archive, grid = self._offer(state, trials if self.offer == "children" else pop, context)
        if self._has_few_donors(context):
            coarse = state.extra.get("next_donor_epsilon", grid["epsilon"])
            is_donor, planned = steered_winners(archive.f, coarse, _EARLY_DONORS)
            grid |= {"is_donor": is_donor, "next_donor_epsilon": planned}
        return State(pop, archive, {**grid, "worst_g": worst_g})

    def _has_few_donors(self, context: Context) -> bool:
        all_from = min(_EARLY_GENERATIONS, context.generations - _GENERATIONS_TO_FILL)
        return self.epsilon is None and context.generation < all_from

    def _phase(self, context: Context) -> Hashable | None:
        if isinstance(self.sel2, Tensor):
            return None  # only the GPU knows which runs are late
        # `ask` compares in the run's dtype, and the two may differ by a generation.
        late = (real(self.sel2) <= real(_progress(context)) for real in (np.float32, np.float64))
        return super()._phase(context), self._has_few_donors(context), *late

    def _donor_archive(self, state: State) -> Population:
        """The members of the archive that may be donors."""
        assert state.archive is not None
        is_donor = state.extra.get("is_donor")
        return state.archive if is_donor is None else kept_first(state.archive, is_donor)
