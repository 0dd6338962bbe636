"""What PDE and SPDE share: the start, the choice of donors and the admission of children."""

from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

from torch import Tensor

from torchmode import ops, rng
from torchmode.algorithms.base import Algorithm
from torchmode.algorithms.settings import Count, added
from torchmode.ops.survival.pde import DONORS, Frontier, central_sample, next_frontier
from torchmode.population import Context, Population, State


@dataclass(frozen=True, kw_only=True)
class FrontierAlgorithm(Algorithm):
    """An algorithm in which only the non-dominated breed, until their children fill the population.

    Attributes:
        max_parents: The most parents that are kept; half of `pop_size` if left out.
        admission: With "dominates", a child must dominate its first donor, as described [paper].
            That refuses most children and misses the published figures. With "not_dominated" it
            gets in unless that donor dominates it, which reaches most of them [ours].
    """

    max_parents: Annotated[int | None, Count(DONORS, optional=True)] = None
    admission: Literal["not_dominated", "dominates"] = added("not_dominated", formerly="dominates")
    revision: ClassVar[int] = 2

    def min_pop_size(self) -> tuple[int, str]:
        parents = self.max_parents or DONORS
        return parents + 1, f"{parents} parents and a child"

    def pairwise_bytes(self, n_obj: int) -> int:
        return 2 * 8 * (2 * self.pop_size) ** 2

    def start(self, context: Context) -> Tensor:
        """Sample the first population, [R, N, D], normally around the middle of the bounds."""
        central = central_sample(context.ask_key, context.bounds, self.pop_size)
        if context.discrete is None:
            return central
        # The values of a discrete variable often have no order, and so no middle.
        return super().start(context).where(context.discrete, central)

    def _donors(self, key: rng.Key, state: State) -> Tensor:
        """Three distinct parents for each child, [R, N, 3]."""
        keys = rng.spread(key, self.pop_size)
        return ops.distinct_indices(keys, state.extra["parents"][:, None], DONORS)

    def _frontier(self, pool: Population, parents: Tensor | None) -> Frontier:
        max_parents = self.max_parents or max(DONORS, self.pop_size // 2)
        return next_frontier(pool, parents, self.pop_size, max_parents)

    def _admit(self, state: State, trials: Population, donors: Tensor) -> Frontier:
        """The population with the `trials` that stand up to their first donor."""
        rivals, is_strict = state.pop.take(donors[..., 0]), self.admission == "dominates"
        refused = ~ops.beats(trials, rivals) if is_strict else ops.beats(rivals, trials)
        return self._frontier(state.pop.join(trials.vacate(refused)), state.extra["parents"])
