"""Rules by which a trial takes the place of a member."""

import torch
from torch import Tensor

from torchmode._dispatch import dispatched
from torchmode._utils.tensors import arange
from torchmode.ops.cpu_tuning import any_column
from torchmode.ops.pareto.crowding import crowding_distance
from torchmode.ops.pareto.dominance import dominates
from torchmode.ops.pareto.ranking import nondominated
from torchmode.ops.sorting import lexsort
from torchmode.ops.survival.pairwise import beats
from torchmode.population import Population


@dispatched
def supersedes(trials: Population, parents: Population) -> Tensor:
    """Compare each trial with its parent by GDE's weak constraint-domination (Lampinen 2001).

    The trial wins if both are feasible and it is no worse in any objective, or else if it violates
    no constraint by more than the parent. A vacant slot loses to any other.

    Args:
        trials: N evaluated trials per run.
        parents: The member that each trial competes with, slot by slot.

    Returns:
        Bool [R, N], true where the trial wins.
    """
    violates_more = any_column(trials.g > parents.g)
    worse_objective = any_column(trials.f > parents.f)
    worse = violates_more | (parents.feasible & worse_objective)
    return trials.live & ~(worse & parents.live)


@dispatched
def incomparable(trials: Population, parents: Population) -> Tensor:
    """Test whether trial and parent are mutually non-dominated: each is better in some objective.

    Args:
        trials: N evaluated trials per run.
        parents: The member that each trial competes with, slot by slot.

    Returns:
        Bool [R, N], true where that holds and both are feasible.
    """
    differ = any_column(trials.f < parents.f) & ~dominates(trials.f, parents.f)
    return differ & trials.feasible & parents.feasible


def less_crowded(trials: Population, parents: Population) -> Tensor:
    """Whether each trial's crowding distance is larger than its parent's: [R, N].

    It is measured in the first front of all parents and trials, and is 0 outside it: a design far
    behind the front may be isolated too, but adds nothing to the front's spread.
    """
    pool = parents.join(trials)
    behind = ~nondominated(pool.f, pool.violation)
    crowding = crowding_distance(pool.f, behind).masked_fill(behind, 0)
    old_crowding, new_crowding = crowding.chunk(2, -1)
    return new_crowding > old_crowding


def challenge(pop: Population, trials: Population, competitor: Tensor) -> Population:
    """The pool [R, 2N] of both, less the dominated one of each trial and its `competitor` [R, N].

    It is `one_to_one` for any pairing. Several trials may have the same competitor.
    """
    competitors = pop.take(competitor)
    target = competitor.masked_fill(~beats(trials, competitors), pop.size)
    replaced = best_bids(target, pop.size) >= 0
    return pop.join(trials).vacate(torch.cat([replaced, beats(competitors, trials)], -1))


def best_bids(place: Tensor, size: int, *criteria: Tensor) -> Tensor:
    """Resolve conflicts between B candidates that each ask for one of `size` slots, `place` [R, B].

    Gives the winning candidate of each slot, or -1: [R, size]. The lowest `criteria` [R, B] win, in
    their order, and then the first candidate. One that asks for slot `size` takes no part. Sorting
    does what a scatter to repeated indices could not do on every device.
    """
    order = lexsort(place.int(), *criteria)
    ordered = place.gather(-1, order)
    places = arange(size, place).repeat(len(place), 1)
    first = torch.searchsorted(ordered, places).clamp_(max=place.shape[-1] - 1)
    return order.gather(-1, first).masked_fill_(ordered.gather(-1, first) != places, -1)
