"""Abbass (2002), "The self-adaptive Pareto differential evolution algorithm"."""

from dataclasses import dataclass

import torch
from torch import Tensor

from torchmode import ops, rng
from torchmode.algorithms.frontier_base import FrontierAlgorithm
from torchmode.ops.survival.pde import gaussian_mutation, gaussian_trials
from torchmode.population import Bounds, Context, Population, State


@dataclass(frozen=True, kw_only=True)
class SPDE(FrontierAlgorithm):
    """PDE whose members carry their own rates of crossover and mutation (Abbass 2002).

    It departs from its source as `PDE` does: children are bred `pop_size` at a time, refused ones
    count as evaluations, and parents are thinned in objectives scaled to the front's range. Each
    variable draws its own normal factor.
    """

    def init(self, first: Population, context: Context) -> State:
        rates = rng.uniform(context.tell_key, (self.pop_size, 2), first.x.dtype)
        pop, source, parents = self._frontier(first, None)
        return State(pop, extra={"parents": parents, "rates": ops.take(rates, source)})

    def ask(self, state: State, context: Context) -> Tensor:
        inherit_key, trial_key, mutation_key = rng.split(context.ask_key, 3)
        donors, rates = self._inherit(inherit_key, state)
        CR, p_m = rates.unbind(-1)
        trials = gaussian_trials(trial_key, state.pop.x, donors, context.bounds, CR)
        return gaussian_mutation(mutation_key, trials, context.bounds, p_m)

    def tell(self, state: State, trials: Population, context: Context) -> State:
        donors, rates = self._inherit(rng.split(context.ask_key, 3)[0], state)
        pop, source, parents = self._admit(state, trials, donors)
        rates = ops.take(torch.cat([state.extra["rates"], rates], 1), source)
        return State(pop, extra={"parents": parents, "rates": rates})

    def _inherit(self, key: rng.Key, state: State) -> tuple[Tensor, Tensor]:
        """Each child's donors [R, N, 3], and the rates [R, N, 2] that are bred from theirs."""
        donor_key, rate_key = rng.split(key, 2)
        donors, rates = self._donors(donor_key, state), state.extra["rates"]
        unit = Bounds(rates.new_zeros(2), rates.new_ones(2))
        return donors, gaussian_trials(rate_key, rates, donors, unit, 1.0)
