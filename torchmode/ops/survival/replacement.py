"""Rules by which a trial takes the place of a member."""

import torch
from torch import Tensor

from torchmode._utils.tensors import any_column, arange
from torchmode.ops.pareto.crowding import crowding_distance
from torchmode.ops.pareto.dominance import dominates
from torchmode.ops.pareto.ranking import nondominated
from torchmode.ops.sorting import lexsort
from torchmode.ops.survival.pairwise import beats
from torchmode.population import Population


def supersedes(trials: Population, parents: Population) -> Tensor:
    """Whether each trial replaces its parent by the rule of GDE (Lampinen 2001): [R, N].

    It does if both are feasible and it is no worse in any objective, or else if it breaks no
    constraint by more than the parent. A vacant slot loses to any other.
    """
    worse = any_column(trials.g > parents.g) | (parents.feasible & any_column(trials.f > parents.f))
    return trials.live & ~(worse & parents.live)


def incomparable(trials: Population, parents: Population) -> Tensor:
    """Whether both rivals are feasible, and each is better in some objective: [R, N]."""
    differ = any_column(trials.f < parents.f) & ~dominates(trials.f, parents.f)
    return differ & trials.feasible & parents.feasible


def less_crowded(trials: Population, parents: Population) -> Tensor:
    """Whether each trial's crowding distance is larger than its parent's: [R, N].

    It is measured in the first front of all parents and trials, and is 0 outside it: a design far
    behind the front has room too, but spreads nothing.
    """
    pool = parents.join(trials)
    behind = ~nondominated(pool.f, pool.violation)
    old_room, new_room = crowding_distance(pool.f, behind).masked_fill(behind, 0).chunk(2, -1)
    return new_room > old_room


def challenge(pop: Population, trials: Population, rival: Tensor) -> Population:
    """The pool [R, 2N] of both, less the dominated one of each trial and its `rival` [R, N].

    It is `one_to_one` for any pairing. Several trials may have the same rival.
    """
    rivals = pop.take(rival)
    ousted = best_bids(rival.masked_fill(~beats(trials, rivals), pop.size), pop.size) >= 0
    return pop.join(trials).vacate(torch.cat([ousted, beats(rivals, trials)], -1))


def best_bids(place: Tensor, size: int, *criteria: Tensor) -> Tensor:
    """For each of `size` places, which of the bids for `place` [R, B] wins it, or -1: [R, size].

    The lowest `criteria` [R, B] win, in their order, and then the first bid. A bid for the place
    `size` is void. Sorting does what a scatter to repeated indices could not do on every device.
    """
    order = lexsort(place.int(), *criteria)
    ordered = place.gather(-1, order)
    places = arange(size, place).repeat(len(place), 1)
    first = torch.searchsorted(ordered, places).clamp_(max=place.shape[-1] - 1)
    return order.gather(-1, first).masked_fill_(ordered.gather(-1, first) != places, -1)
