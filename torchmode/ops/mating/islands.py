"""A population cut into islands: blocks of slots whose sizes differ by one at most."""

from torch import Tensor

from torchmode._utils.tensors import arange
from torchmode.ops.mating.donors import distinct_indices
from torchmode.ops.sorting import lexsort
from torchmode.population import Population
from torchmode.rng import Key


def _first_slot(island: Tensor, size: int, islands: int) -> Tensor:
    return (island * size + islands - 1) // islands


def island_donors(key: Key, islands: int, count: int) -> Tensor:
    """For keys [R, N, A], `count` distinct others from each member's island: [R, N, A, count]."""
    size = key.shape[1]
    member = arange(size, key)[:, None]
    island = member * islands // size
    first, end = _first_slot(island, size, islands), _first_slot(island + 1, size, islands)
    return distinct_indices(key, end - first, count, member - first) + first[..., None]


def migrants(pop: Population, islands: int) -> Tensor:
    """For each member, the best of the island before its own in the ring: [R, N].

    Island s is judged by violation and then by objective s mod M. The first wins a tie.
    """
    runs, size, n_obj = pop.f.shape
    island = (arange(size, pop.f) * islands // size).expand(runs, -1)
    value = pop.f.gather(-1, (island % n_obj)[..., None])[..., 0]
    order = lexsort(island.int(), pop.violation, value)
    return order.gather(-1, _first_slot((island - 1) % islands, size, islands))
