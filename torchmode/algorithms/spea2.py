"""Zitzler, Laumanns & Thiele (2001), "SPEA2: improving the strength Pareto evolutionary
algorithm"."""

from dataclasses import dataclass
from typing import Annotated

import torch
from torch import Tensor

from torchmode import ops, rng
from torchmode.algorithms.base import Algorithm
from torchmode.algorithms.settings import Count, MutationRate, NonNegative, Probability
from torchmode.ops.survival.strength import Fitness, strength_selection
from torchmode.population import Context, Population, State


@dataclass(frozen=True, kw_only=True)
class SPEA2(Algorithm):
    """A genetic algorithm that breeds from an evenly thinned archive (Zitzler et al. 2001).

    A design's fitness is the summed strength of its dominators, and then the distance to its k-th
    neighbour, where k is the root of population plus archive [recalled]. Distances are in units of
    the first front's ranges, and dominance is under constraints [ours].

    Attributes:
        archive_size: The designs that are kept, and that mate; `pop_size` if left out.
        p_c: The chance that a pair of parents crosses.
        eta_c: The index of SBX: the larger, the nearer children are to their parents.
        p_m: The chance that a variable mutates; 1 / D if left out.
        eta_m: The index of polynomial mutation: the larger, the shorter its steps.
    """

    archive_size: Annotated[int | None, Count(optional=True)] = None
    p_c: Probability = 1.0
    eta_c: NonNegative = 20.0
    p_m: MutationRate = None
    eta_m: NonNegative = 20.0

    def pairwise_bytes(self, n_obj: int) -> int:
        return 6 * 8 * (self.pop_size + (self.archive_size or self.pop_size)) ** 2

    def init(self, first: Population, context: Context) -> State:
        shape = (len(first.x), self.archive_size or self.pop_size)
        slots = first.x.new_zeros(shape, dtype=torch.int64)
        empty = first.take(slots).vacate(slots == 0)
        return self.tell(State(first, empty), first, context)

    def ask(self, state: State, context: Context) -> Tensor:
        assert state.archive is not None
        size, fitness = self.pop_size, Fitness(**state.extra)
        mating_key, child_key = rng.split(context.ask_key, 2)
        players = state.archive.live.sum(-1).clamp(min=1)
        parents = ops.binary_tournament(
            mating_key, fitness.raw, -fitness.isolation, size + size % 2, players
        )
        return ops.genetic_children(
            child_key,
            state.archive.x,
            parents,
            context.bounds,
            size,
            p_c=self.p_c,
            eta_c=self.eta_c,
            p_m=self.p_m,
            eta_m=self.eta_m,
        )

    def tell(self, state: State, trials: Population, context: Context) -> State:
        assert state.archive is not None
        keep, fitness = strength_selection(*ops.pooled(state.archive, trials), state.archive.size)
        return State(trials, ops.take_joined(keep, state.archive, trials), fitness._asdict())
