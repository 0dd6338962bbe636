"""Zitzler & Thiele (1999), "Multiobjective evolutionary algorithms: a comparative case study and
the strength Pareto approach"."""

from dataclasses import dataclass
from typing import Literal

from torch import Tensor

from torchmode import ops, rng
from torchmode.algorithms.base import Algorithm
from torchmode.algorithms.settings import MutationRate, NonNegative, Probability, Size, added
from torchmode.ops.archives.update import unbounded_archive
from torchmode.ops.survival.all_pairs import strength_fitness
from torchmode.ops.variation.binary import binary_children
from torchmode.population import Context, Population, State

_BIT_FLIP_RATE = 0.01


@dataclass(frozen=True, kw_only=True)
class SPEA(Algorithm):
    """A genetic algorithm whose fitness comes from a clustered archive (Zitzler & Thiele 1999).

    Clustering scales each objective to the front's range. The archive holds only feasible designs,
    and in a tournament the smaller violation wins before fitness counts.

    Attributes:
        archive_size: The most designs that the archive keeps.
        p_c: The chance that a pair of parents crosses.
        eta_c: The index of SBX: the larger, the nearer children are to their parents.
        p_m: The chance that a variable mutates, 1 / D if left out; or that a bit flips, 0.01.
        eta_m: The index of polynomial mutation: the larger, the shorter its steps.
        coding: "real" uses SBX and polynomial mutation. "binary" is the original [recalled]: 30
            bits for each variable, one-point crossover and bit flips. It ignores both indices.
        result: The last "archive", or the front of "all" designs that passed through it before
            clustering, which Zitzler, Deb & Thiele (2000) scored [recalled].
    """

    pop_size: Size = 80
    archive_size: Size = 20
    p_c: Probability = 0.8
    eta_c: NonNegative = 15.0
    p_m: MutationRate = None
    eta_m: NonNegative = 20.0
    coding: Literal["real", "binary"] = added("real", formerly="real")
    result: Literal["archive", "all"] = added("archive", formerly="archive")

    def pairwise_bytes(self, n_obj: int) -> int:
        return 4 * 8 * (self.pop_size + self.archive_size) ** 2

    def init(self, first: Population, context: Context) -> State:
        return self._next_state(first, None, None)

    def ask(self, state: State, context: Context) -> Tensor:
        archive, size = self._clustered(state), self.pop_size
        union = state.pop.join(archive)
        mating_key, child_key = rng.split(context.ask_key, 2)
        fitness = strength_fitness(state.pop, archive)
        players = size + archive.live.sum(-1)
        parents = ops.binary_tournament(
            mating_key, union.violation, fitness, size + size % 2, players
        )
        mating = child_key, union.x, parents, context.bounds, size
        if self.coding == "binary":
            p_m = _BIT_FLIP_RATE if self.p_m is None else self.p_m
            return binary_children(*mating, p_c=self.p_c, p_m=p_m)
        return ops.genetic_children(
            *mating, p_c=self.p_c, eta_c=self.eta_c, p_m=self.p_m, eta_m=self.eta_m
        )

    def tell(self, state: State, trials: Population, context: Context) -> State:
        return self._next_state(trials, self._clustered(state), state.archive)

    def _next_state(
        self, pop: Population, clustered: Population | None, result: Population | None
    ) -> State:
        clustered = ops.clustered_archive(clustered, pop, self.archive_size)
        if self.result == "archive":
            return State(pop, clustered)
        return State(pop, unbounded_archive(result, pop), clustered._asdict())

    def _clustered(self, state: State) -> Population:
        """The archive that takes part in the search."""
        assert state.archive is not None
        return state.archive if self.result == "archive" else Population(**state.extra)
