"""Abbass, Sarker & Newton (2001), "PDE: a Pareto-frontier differential evolution approach for
multi-objective optimization problems"."""

from dataclasses import dataclass
from typing import Literal

from torch import Tensor

from torchmode import rng
from torchmode.algorithms.frontier_base import FrontierAlgorithm
from torchmode.algorithms.settings import Probability, added
from torchmode.ops.survival.pde import gaussian_trials
from torchmode.population import Context, Population, State


@dataclass(frozen=True, kw_only=True)
class PDE(FrontierAlgorithm):
    """DE in which only the non-dominated breed, by normal steps (Abbass, Sarker & Newton 2001).

    Children are bred `pop_size` at a time, so one of the paper's generations, which lasts until
    the population is full, takes several here, and its last batch may overfill it. Refused
    children count as evaluations. Surplus parents are thinned by their distances in objective
    space, with each objective scaled to the front's range.

    Attributes:
        CR: The crossover rate. With `admission="dominates"`, 0.15 is far better on zdt1, and is
            near the authors' best [recalled].
        factor: Whether the normal factor of a difference is drawn for each "child" [ours] or for
            each "variable". The paper's text allows either.
    """

    CR: Probability = 0.7
    factor: Literal["child", "variable"] = added("child", formerly="variable")

    def init(self, first: Population, context: Context) -> State:
        pop, _, parents = self._frontier(first, None)
        return State(pop, extra={"parents": parents})

    def ask(self, state: State, context: Context) -> Tensor:
        donor_key, trial_key = rng.split(context.ask_key, 2)
        donors = self._donors(donor_key, state)
        return gaussian_trials(
            trial_key,
            state.pop.x,
            donors,
            context.bounds,
            self.CR,
            one_factor=self.factor == "child",
        )

    def tell(self, state: State, trials: Population, context: Context) -> State:
        donor_key, _ = rng.split(context.ask_key, 2)
        pop, _, parents = self._admit(state, trials, self._donors(donor_key, state))
        return State(pop, extra={"parents": parents})
