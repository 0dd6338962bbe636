"""Choose the parents of a genetic algorithm."""

import torch
from torch import Tensor

from torchmode import rng
from torchmode._dispatch import dispatched
from torchmode._utils.tensors import arange, as_count
from torchmode.ops.mating.donors import distinct_indices
from torchmode.ops.pareto.dominance import constrained_dominates
from torchmode.ops.sorting import argsort
from torchmode.population import Population, take
from torchmode.rng import Key


@dispatched
def shuffled_pairs(key: Key, slots: int, count: int, size: Tensor | None) -> tuple[Tensor, Tensor]:
    """The two competitors [R, count] of each tournament, from two random permutations."""
    count = as_count("count", count)
    sort_keys = rng.raw_ints(rng.spread(key, 2), slots, torch.int32)  # [R, 2, N]
    members = slots if size is None else size[:, None, None]
    if size is not None:
        absent = arange(slots, key) >= members
        sort_keys = sort_keys.masked_fill(absent, torch.iinfo(torch.int32).max)
    positions = (arange(count + count % 2, key) % members).expand(len(key), 2, -1)
    competitors = argsort(sort_keys).gather(-1, positions).flatten(1)[:, : 2 * count]
    return competitors[:, 0::2], competitors[:, 1::2]


@dispatched
def tournament_winners(
    one: Tensor, other: Tensor, pop: Population, crowding: Tensor | None
) -> Tensor:
    """Of each pair [R, K] the dominating one, or else the less crowded, or else `one`."""
    first, second = ((take(pop.f, i), pop.violation.gather(-1, i)) for i in (one, other))
    other_wins = constrained_dominates(*second, *first)
    if crowding is not None:
        less_crowded = crowding.gather(-1, other) > crowding.gather(-1, one)
        other_wins |= less_crowded & ~constrained_dominates(*first, *second)
    return torch.where(other_wins, other, one)


def binary_tournament(
    key: Key, first: Tensor, second: Tensor, count: int, size: Tensor | None = None
) -> Tensor:
    """Select parents by binary tournament on two criteria, where lower is better.

    Chance settles a tie. The pairs come from two shuffles, so in N tournaments each member competes
    twice, as in Deb's code for NSGA-II.

    Args:
        key: The random keys, [R].
        first: The deciding criterion [R, N], such as the rank, without NaN.
        second: The criterion [R, N] that breaks its ties, without NaN.
        count: The number of tournaments.
        size: How many leading members of each run compete, [R]; all by default.

    Returns:
        The winners' indices [R, count].
    """
    return lower_of_pairs(*shuffled_pairs(key, first.shape[-1], count, size), first, second)


@dispatched
def lower_of_pairs(one: Tensor, other: Tensor, first: Tensor, second: Tensor) -> Tensor:
    """Of each pair [R, K] the lower in `first`, or else in `second`, or else `one`."""
    mine, theirs = first.gather(-1, one), first.gather(-1, other)
    wins_tie = second.gather(-1, other) < second.gather(-1, one)
    other_wins = (theirs < mine) | ((theirs == mine) & wins_tie)
    return torch.where(other_wins, other, one)


def crowded_tournament(key: Key, pop: Population, crowding: Tensor, count: int) -> Tensor:
    """Select parents by NSGA-II's binary tournament: by dominance, then by crowding distance.

    Dominance is under constraints, and chance settles a tie. Pairs are drawn as in
    `binary_tournament`.

    Args:
        key: The random keys, [R].
        pop: The population.
        crowding: Its crowding distances [R, N]. The larger wins.
        count: The number of tournaments.

    Returns:
        The winners' indices [R, count].
    """
    return tournament_winners(*shuffled_pairs(key, pop.size, count, None), pop, crowding)


def dominance_tournament(key: Key, pop: Population, count: int) -> Tensor:
    """`count` times, the dominating one of two random members, or else either: [R, count]."""
    one, other = distinct_indices(rng.spread(key, count), pop.size, 2).unbind(-1)
    return tournament_winners(one, other, pop, None)
