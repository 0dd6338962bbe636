"""Beume, Naujoks & Emmerich (2007), "SMS-EMOA: multiobjective selection based on dominated
hypervolume"."""

from dataclasses import dataclass

from torch import Tensor

from torchmode import ops, rng
from torchmode.algorithms.base import Algorithm
from torchmode.algorithms.settings import BatchSize, MutationRate, NonNegative, Probability
from torchmode.ops.survival.hypervolume import MAX_OBJECTIVES, rank_and_hypervolume
from torchmode.population import Context, Population, State


@dataclass(frozen=True, kw_only=True)
class SMSEMOA(Algorithm):
    """A genetic algorithm that drops whoever adds least hypervolume (Beume et al. 2007).

    Parents are random. With two objectives the ends of a front stay, and with three the reference
    point is the worst value plus 1 [recalled], in units of the front's range [ours]. It takes no
    more than three. The paper breeds one child a step [recalled]. By default this one is
    generational, like pymoo's [code], and updates the contributions after each removal.

    Attributes:
        p_c: The chance that a pair of parents crosses.
        eta_c: The index of SBX: the larger, the nearer children are to their parents.
        p_m: The chance that a variable mutates; 1 / D if left out.
        eta_m: The index of polynomial mutation: the larger, the shorter its steps.
        batch_size: The children bred in one step, or "auto"; `pop_size` if left out.
            1 gives the paper's steady-state algorithm.
    """

    p_c: Probability = 1.0
    eta_c: NonNegative = 15.0
    p_m: MutationRate = None
    eta_m: NonNegative = 20.0
    batch_size: BatchSize = None

    def check_objectives(self, n_obj: int) -> None:
        if n_obj > MAX_OBJECTIVES:
            raise ValueError(
                f"The problem has {n_obj} objectives, but {self.name} takes at most "
                f"{MAX_OBJECTIVES}: exact hypervolume contributions are too expensive beyond that. "
                "Use nsga3, or auto_de, which estimates them."
            )

    def pairwise_bytes(self, n_obj: int) -> int:
        return 12 * 8 * (2 * self.pop_size) ** 2 if n_obj > 2 else 0

    def ask(self, state: State, context: Context) -> Tensor:
        size = self.batch_size or self.pop_size
        mating_key, child_key = rng.split(context.ask_key, 2)
        pairs = ops.distinct_indices(rng.spread(mating_key, (size + 1) // 2), self.pop_size, 2)
        return ops.genetic_children(
            child_key,
            state.pop.x,
            pairs.mT.flatten(1),
            context.bounds,
            size,
            p_c=self.p_c,
            eta_c=self.eta_c,
            p_m=self.p_m,
            eta_m=self.eta_m,
        )

    def tell(self, state: State, trials: Population, context: Context) -> State:
        keep = rank_and_hypervolume(*ops.pooled(state.pop, trials), self.pop_size)
        return State(ops.take_joined(keep, state.pop, trials))
