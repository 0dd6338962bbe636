"""Deb, Pratap, Agarwal & Meyarivan (2002), "A fast and elitist multiobjective genetic algorithm:
NSGA-II"."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from torch import Tensor

from torchmode import ops, rng
from torchmode.algorithms.base import Algorithm
from torchmode.algorithms.settings import BatchSize, MutationRate, NonNegative, Probability, added
from torchmode.population import Context, Population, State


@dataclass(frozen=True, kw_only=True)
class NSGA2(Algorithm):
    """The genetic algorithm that every comparison includes (Deb et al. 2002).

    Tournaments compare the crowding among the survivors, not that from before the last front was
    cut. That front first loses its duplicates. `eta_c` is 15, as in pymoo; the paper ran 20.

    Attributes:
        p_c: The chance that a pair of parents crosses.
        eta_c: The index of SBX: the larger, the nearer children are to their parents.
        p_m: The chance that a variable mutates; 1 / D if left out.
        eta_m: The index of polynomial mutation: the larger, the shorter its steps.
        batch_size: The children bred in one step, or "auto"; `pop_size` if left out.
            1 gives the steady-state algorithm.
        tournament: What decides before crowding does: "rank", as in the paper and in pygmo, or
            "dominance", as in pymoo, which loses fewer parts of a disconnected front.
    """

    p_c: Probability = 0.9
    eta_c: NonNegative = 15.0
    p_m: MutationRate = None
    eta_m: NonNegative = 20.0
    batch_size: BatchSize = added(None, formerly=None)
    tournament: Literal["rank", "dominance"] = added("rank", formerly="dominance")
    revision: ClassVar[int] = 2

    def ask(self, state: State, context: Context) -> Tensor:
        pop, size = state.pop, self.batch_size or self.pop_size
        mating_key, child_key = rng.split(context.ask_key, 2)
        rank = ops.nondominated_rank(pop.f, pop.violation)
        crowding = ops.crowding_distance(pop.f, rank)
        if self.tournament == "rank":
            parents = ops.binary_tournament(mating_key, rank, -crowding, size + size % 2)
        else:
            parents = ops.crowded_tournament(mating_key, pop, crowding, size + size % 2)
        return ops.genetic_children(
            child_key,
            pop.x,
            parents,
            context.bounds,
            size,
            p_c=self.p_c,
            eta_c=self.eta_c,
            p_m=self.p_m,
            eta_m=self.eta_m,
        )

    def tell(self, state: State, trials: Population, context: Context) -> State:
        return State(ops.survivors(state.pop, trials, distinct=True))
