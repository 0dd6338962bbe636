"""Deb, Mohan & Mishra (2003), "A fast multi-objective evolutionary algorithm for finding
well-spread Pareto-optimal solutions"."""

from dataclasses import dataclass

import torch
from torch import Tensor

from torchmode import ops, rng
from torchmode.algorithms.epsilon_base import EpsilonAlgorithm
from torchmode.algorithms.settings import BatchSize, MutationRate, NonNegative, Probability, added
from torchmode.ops.mating.tournaments import dominance_tournament
from torchmode.ops.survival.all_pairs import replace_dominated
from torchmode.population import Context, Population, State


@dataclass(frozen=True, kw_only=True)
class EpsilonMOEA(EpsilonAlgorithm):
    """A genetic algorithm that mates its population with an ε-archive (Deb, Mohan & Mishra 2003).

    The original is steady-state. Here a step's children are all bred from, and set against,
    the same population, and of those that want the same place the first gets it. While nothing is
    feasible the archive is empty, and a second tournament supplies the mate.

    Attributes:
        p_c: The chance that a pair of parents crosses.
        eta_c: The index of SBX: the larger, the nearer children are to their parents.
        p_m: The chance that a variable mutates; 1 / D if left out.
        eta_m: The index of polynomial mutation: the larger, the shorter its steps.
        batch_size: The children bred in one step, or "auto"; `pop_size` if left out.
            1 gives the steady-state algorithm.
    """

    p_c: Probability = 1.0
    eta_c: NonNegative = 15.0
    p_m: MutationRate = None
    eta_m: NonNegative = 20.0
    batch_size: BatchSize = added(None, formerly=None)

    def init(self, first: Population, context: Context) -> State:
        archive, grid = self._offer(None, first, context)
        return State(first, archive, grid)

    def ask(self, state: State, context: Context) -> Tensor:
        assert state.archive is not None
        pop, size = state.pop, self.batch_size or self.pop_size
        mating_key, archive_key, order_key, child_key = rng.split(context.ask_key, 4)
        member, stand_in = dominance_tournament(mating_key, pop, 2 * size).chunk(2, -1)
        archived = state.archive.live.sum(-1, keepdim=True)
        mate = torch.where(
            archived > 0, pop.size + rng.integers(archive_key, archived, (size,)), stand_in
        )
        # A pair's first child takes after its first parent, so either may come first.
        pairs = torch.cat([member, mate], -1)
        swapped = rng.coins(order_key, 0.5, (size,)).repeat(1, 2)
        return ops.genetic_children(
            child_key,
            torch.cat([pop.x, state.archive.x], 1),
            torch.where(swapped, pairs.roll(size, -1), pairs),
            context.bounds,
            size,
            p_c=self.p_c,
            eta_c=self.eta_c,
            p_m=self.p_m,
            eta_m=self.eta_m,
        )

    def tell(self, state: State, trials: Population, context: Context) -> State:
        pop = replace_dominated(context.tell_key, state.pop, trials)
        archive, grid = self._offer(state, trials, context)
        return State(pop, archive, grid)
