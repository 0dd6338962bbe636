"""Zitzler & Thiele (1999), "Multiobjective evolutionary algorithms: a comparative case study and
the strength Pareto approach"."""

from dataclasses import dataclass

from torch import Tensor

from torchmode import ops, rng
from torchmode.algorithms.base import Algorithm
from torchmode.algorithms.settings import MutationRate, NonNegative, Probability, Size
from torchmode.ops.survival.all_pairs import strength_fitness
from torchmode.population import Context, Population, State


@dataclass(frozen=True, kw_only=True)
class SPEA(Algorithm):
    """A genetic algorithm whose fitness comes from a clustered archive (Zitzler & Thiele 1999).

    The original is binary coded. This one uses SBX and polynomial mutation, so it does not match
    the published runs. Clustering scales each objective to the front's range. The archive holds
    only feasible designs, and in a tournament the smaller violation wins before fitness counts.

    Attributes:
        archive_size: The most designs that are kept, and returned.
        p_c: The chance that a pair of parents crosses.
        eta_c: The index of SBX: the larger, the nearer children are to their parents.
        p_m: The chance that a variable mutates; 1 / D if left out.
        eta_m: The index of polynomial mutation: the larger, the shorter its steps.
    """

    pop_size: Size = 80
    archive_size: Size = 20
    p_c: Probability = 0.8
    eta_c: NonNegative = 15.0
    p_m: MutationRate = None
    eta_m: NonNegative = 20.0

    def pairwise_bytes(self, n_obj: int) -> int:
        return 4 * 8 * (self.pop_size + self.archive_size) ** 2

    def init(self, first: Population, context: Context) -> State:
        return State(first, ops.clustered_archive(None, first, self.archive_size))

    def ask(self, state: State, context: Context) -> Tensor:
        assert state.archive is not None
        union, size = state.pop.join(state.archive), self.pop_size
        mating_key, child_key = rng.split(context.ask_key, 2)
        fitness = strength_fitness(state.pop, state.archive)
        players = size + state.archive.live.sum(-1)
        parents = ops.binary_tournament(
            mating_key, union.violation, fitness, size + size % 2, players
        )
        return ops.genetic_children(
            child_key,
            union.x,
            parents,
            context.bounds,
            size,
            p_c=self.p_c,
            eta_c=self.eta_c,
            p_m=self.p_m,
            eta_m=self.eta_m,
        )

    def tell(self, state: State, trials: Population, context: Context) -> State:
        return State(trials, ops.clustered_archive(state.archive, trials, self.archive_size))
