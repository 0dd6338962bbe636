"""Choose the parents of a genetic algorithm."""

import torch
from torch import Tensor

from torchmode import rng
from torchmode._dispatch import dispatched
from torchmode._utils.tensors import arange
from torchmode.ops.mating.donors import distinct_indices
from torchmode.ops.pareto.dominance import constrained_dominates
from torchmode.ops.sorting import argsort
from torchmode.population import Population, take
from torchmode.rng import Key


def _shuffled_pairs(key: Key, slots: int, count: int, size: Tensor | None) -> tuple[Tensor, Tensor]:
    lots = rng.raw_ints(rng.spread(key, 2), slots, torch.int32)  # [R, 2, N]
    players = slots if size is None else size[:, None, None]
    if size is not None:
        lots = lots.masked_fill(arange(slots, key) >= players, torch.iinfo(torch.int32).max)
    seats = (arange(count + count % 2, key) % players).expand(len(key), 2, -1)
    seated = argsort(lots).gather(-1, seats).flatten(1)[:, : 2 * count]
    return seated[:, 0::2], seated[:, 1::2]


@dispatched
def tournament_winners(
    one: Tensor, other: Tensor, pop: Population, crowding: Tensor | None
) -> Tensor:
    """Of each pair [R, K] the dominating one, or else the roomier, or else `one`."""
    first, second = ((take(pop.f, i), pop.violation.gather(-1, i)) for i in (one, other))
    upset = constrained_dominates(*second, *first)
    if crowding is not None:
        roomier = crowding.gather(-1, other) > crowding.gather(-1, one)
        upset |= roomier & ~constrained_dominates(*first, *second)
    return one + upset * (other - one)


def binary_tournament(
    key: Key, first: Tensor, second: Tensor, count: int, size: Tensor | None = None
) -> Tensor:
    """The winners [R, count] of contests in pairs: the lower `first` wins, then the lower `second`.

    Both criteria are [R, N], without NaN, and chance settles a tie. The pairs come from two
    shuffles, so in N contests each member plays twice, as in Deb's code for NSGA-II. With `size`
    [R], only that many leading members of each run play.
    """
    one, other = _shuffled_pairs(key, first.shape[-1], count, size)
    mine, theirs = first.gather(-1, one), first.gather(-1, other)
    upset = (theirs < mine) | (
        (theirs == mine) & (second.gather(-1, other) < second.gather(-1, one))
    )
    return one + upset * (other - one)


def crowded_tournament(key: Key, pop: Population, crowding: Tensor, count: int) -> Tensor:
    """`binary_tournament` in which the dominating one wins, or else the larger `crowding` [R, N].

    Dominance is under constraints, and chance settles a tie. Gives the winners [R, count].
    """
    return tournament_winners(*_shuffled_pairs(key, pop.size, count, None), pop, crowding)


def dominance_tournament(key: Key, pop: Population, count: int) -> Tensor:
    """`count` times, the dominating one of two random members, or else either: [R, count]."""
    one, other = distinct_indices(rng.spread(key, count), pop.size, 2).unbind(-1)
    return tournament_winners(one, other, pop, None)
