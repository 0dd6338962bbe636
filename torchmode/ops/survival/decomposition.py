"""Selection by decomposition, in which each member minimises its own scalarising function."""

import math
from typing import NamedTuple

import torch
from torch import Tensor

from torchmode import rng
from torchmode._dispatch import dispatched
from torchmode._utils.tensors import arange, per_run, sum_in_order
from torchmode.ops.cpu_tuning import as_columns
from torchmode.ops.distances import extremes, front_ranges
from torchmode.ops.pareto.ranking import nondominated
from torchmode.ops.survival.replacement import best_bids
from torchmode.ops.survival.truncation import pooled
from torchmode.population import Population, take_joined
from torchmode.rng import Key

MIN_WEIGHT = 1e-4  # with none at all, a dominated design could be as good as any


def objective_ranges(pop: Population, trials: Population) -> Tensor:
    """The `front_ranges` [R, M] of the first front of both together."""
    f, violation = pooled(pop, trials)
    return front_ranges(f, nondominated(f, violation), violation < math.inf)


def ideal_point(pop: Population, earlier: Tensor | None = None) -> Tensor:
    """The minimum objectives [R, M] of the feasible members and of `earlier`; inf if none."""
    minimum, _ = extremes(pop.f, pop.feasible)
    return minimum if earlier is None else torch.minimum(minimum, earlier)


def sweep_weights(weights: Tensor, ranges: Tensor) -> Tensor:
    """`weights` [N, M], none quite 0, for objectives in units of `ranges` [R, M]: [R, N, M]."""
    return weights.clamp(min=MIN_WEIGHT) / ranges[:, None]


def lowers_weighted_sum(
    trials: Population, parents: Population, weights: Tensor, penalty: float | Tensor | None
) -> Tensor:
    """Whether each trial's Σ w f + penalty Σ g² is at most its parent's: [R, N].

    `weights` broadcast against [R, N, M]. With no `penalty`, the smaller violation wins, and the
    sum decides between equal ones. A vacant slot loses to any other.
    """
    # Differences first, so that a large constant objective does not swallow a small one.
    rise = sum_in_order((trials.f - parents.f) * weights)
    if penalty is None:
        tied = trials.violation == parents.violation
        return (trials.violation < parents.violation) | (tied & (rise <= 0))
    rise = rise + per_run(penalty, rise) * sum_in_order(trials.g.square() - parents.g.square())
    return (rise <= 0) | (trials.live & ~parents.live)


def competitors_in_random_order(key: Key, neighbours: Tensor, local: Tensor) -> Tensor:
    """For each member, T distinct competitors [R, N, T] in a random one of T rotations.

    They are its `neighbours` [N, T] where `local` [R, N]. Elsewhere they stand at even steps round
    the whole population, from a random start.
    """
    size, width = neighbours.shape
    start = rng.integers(key, size * width, (size,))
    rotations = (arange(width, key)[:, None] + arange(width, key)) % width
    anywhere = (arange(size, key)[:, None, None] + rotations * size // width) % size
    options = torch.cat([anywhere, neighbours[:, rotations]]).flatten(0, 1)  # [2 N T, T]
    choice = torch.where(local, (size + arange(size, key)) * width + start % width, start)
    return options.index_select(0, choice.flatten()).view(-1, size, width)


class Bidding(NamedTuple):
    members: Tensor  # [R, M, N], like the trials and the weights
    member_violation: Tensor
    trials: Tensor
    trial_violation: Tensor
    competitors: Tensor
    weights: Tensor


def tchebycheff_replacement(
    pop: Population,
    trials: Population,
    competitors: Tensor,
    weights: Tensor,
    ideal: Tensor,
    max_bids: int,
) -> Population:
    """`pop` after each trial bids for the first `max_bids` `competitors` [R, N, T] that it beats.

    Member i is judged by its violation, and if feasible by max_m w_im (f_m - z_m), for `weights`
    [R, N, M] and z = `ideal` [R, M]. Each member takes its best bid, the first on ties.
    """
    columns = as_columns(weights)
    sides = (_from_ideal(pop, ideal), pop.violation, _from_ideal(trials, ideal), trials.violation)
    winner = tchebycheff_winners(
        Bidding(*sides, competitors, columns), max_bids, bool(pop.g.shape[-1])
    )
    return take_joined(winner, pop, trials)


@dispatched
def tchebycheff_winners(bidding: Bidding, max_bids: int, constrained: bool) -> Tensor:
    """For each place [R, N], its member or else N plus the trial that takes it."""
    size = bidding.competitors.shape[1]
    place, score = _bids(bidding, max_bids)
    criteria = [score]
    if constrained:
        violation = bidding.trial_violation[..., None].expand(-1, -1, max_bids).flatten(1)
        criteria = [violation, score]
    bid = best_bids(place, size, *criteria)
    return torch.where(bid < 0, arange(size, bid), size + bid // max_bids)


def _from_ideal(pop: Population, ideal: Tensor) -> Tensor:
    """Columns [R, M, N] of f - z, or of 0 for a member that is not feasible."""
    return (as_columns(pop.f) - ideal[..., None]).masked_fill_(~pop.feasible[:, None], 0)


def _bids(bidding: Bidding, max_bids: int) -> tuple[Tensor, Tensor]:
    """The places and scores [R, N * max_bids] of the bids. A void one is for place N."""
    members, member_violation, trials, trial_violation, competitors, weights = bidding
    size, width = competitors.shape[1:]

    def of_competitors(values: Tensor) -> Tensor:
        return values.gather(-1, competitors.flatten(1)).view(competitors.shape)

    score = of_competitors(weights[:, 0]).mul_(trials[:, 0, :, None])
    for m in range(1, weights.shape[1]):
        torch.maximum(score, of_competitors(weights[:, m]).mul_(trials[:, m, :, None]), out=score)
    # Whoever is infeasible scores 0, so the sum of the two tests is positive only for a better bid.
    lead = (
        of_competitors(member_violation).sub_(trial_violation[..., None]).nan_to_num_(0.0).sign_()
    )
    better = of_competitors((members * weights).amax(1)).gt_(score).add_(lead, alpha=2).gt_(0)
    # The earlier a competitor that is beaten, the higher; 0 for one that is not.
    priority = better.mul_(width - arange(width, competitors))
    places, scores = [], []
    for _ in range(max_bids):
        first = (width - priority.amax(-1, keepdim=True)).long()
        slot = first.clamp(max=width - 1)
        priority.scatter_(-1, slot, 0)
        places.append(competitors.gather(-1, slot).masked_fill_(first == width, size))
        scores.append(score.gather(-1, slot))
    return torch.cat(places, -1).flatten(1), torch.cat(scores, -1).flatten(1)
