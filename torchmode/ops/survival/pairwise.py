"""Contests between a parent and its own trial."""

import torch
from torch import Tensor

from torchmode import rng
from torchmode._dispatch import dispatched
from torchmode._utils.tensors import per_run, sum_in_order
from torchmode.ops.pareto.crowding import crowding_distance
from torchmode.ops.pareto.dominance import constrained_dominates, dominates
from torchmode.ops.pareto.ranking import nondominated_rank
from torchmode.population import Population
from torchmode.rng import Key


def beats(one: Population, other: Population) -> Tensor:
    """Whether each member dominates the one in the same slot of `other`, under constraints."""
    return constrained_dominates(one.f, one.violation, other.f, other.violation)


def one_to_one(parents: Population, trials: Population) -> Population:
    """The pool [R, 2N] of both, less the dominated one of each parent and its trial."""
    dropped = torch.cat([beats(trials, parents), beats(parents, trials)], -1)
    return parents.join(trials).vacate(dropped)


def outranks(trials: Population, parents: Population) -> Tensor:
    """Whether each trial has a lower rank than its parent, or the same and is less crowded.

    Both are measured in the pool of all parents and trials.
    """
    pool = parents.join(trials)
    rank = nondominated_rank(pool.f, pool.violation)
    old_rank, new_rank = rank.chunk(2, -1)
    old_room, new_room = crowding_distance(pool.f, rank).chunk(2, -1)
    return (new_rank < old_rank) | ((new_rank == old_rank) & (new_room > old_room))


def wins_lenient_duel(
    key: Key, trials: Population, parents: Population, scale: Tensor, allowance: float | Tensor
) -> Tensor:
    """Whether each trial replaces its parent, by Santana-Quintero & Coello Coello (2005).

    Violations are summed after dividing each by its `scale` [R, C]. Of two feasible rivals the
    dominating one wins, else a coin decides. Of two infeasible ones the smaller sum wins. An
    infeasible one beats a feasible one if its sum is within `allowance` and the coin says so.
    """
    return lenient_comparison(key, trials, parents, scale, per_run(allowance, trials.violation))


@dispatched
def lenient_comparison(
    key: Key, trials: Population, parents: Population, scale: Tensor, allowance: Tensor
) -> Tensor:
    divisor = scale.masked_fill(scale == 0, 1)[:, None]
    new, old = (
        sum_in_order(rival.g / divisor).masked_fill(~rival.live, torch.inf)
        for rival in (trials, parents)
    )
    coin = rng.coins(key, 0.5, (trials.size,))
    # Even an infinite allowance must not cover a vacant slot.
    limit = allowance.clamp(max=torch.finfo(new.dtype).max)
    by_objectives = dominates(trials.f, parents.f) | (coin & ~dominates(parents.f, trials.f))
    if_feasible = torch.where(parents.feasible, by_objectives, coin | (old > limit))
    if_infeasible = torch.where(parents.feasible, coin & (new <= limit), new < old)
    return torch.where(trials.feasible, if_feasible, if_infeasible)
