"""Comparisons of a parent with its own trial."""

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


@dispatched
def beats(one: Population, other: Population) -> Tensor:
    """Test constrained dominance between two populations, slot by slot.

    See `constrained_dominates` for the rule.

    Args:
        one: N evaluated designs per run.
        other: The N designs to compare them with.

    Returns:
        Bool [R, N], true where the member of `one` dominates.
    """
    return constrained_dominates(one.f, one.violation, other.f, other.violation)


def one_to_one(parents: Population, trials: Population) -> Population:
    """Apply the one-to-one selection of DEMO and GDE3, which keeps both if neither dominates.

    Dominance is under constraints. Cut the result back to N with `rank_and_crowd`.

    Args:
        parents: N evaluated members per run.
        trials: The trial of each, slot by slot.

    Returns:
        The parents and then the trials, [R, 2N], with the dominated one of each pair vacant.
    """
    dropped = torch.cat([beats(trials, parents), beats(parents, trials)], -1)
    return parents.join(trials).vacate(dropped)


def outranks(trials: Population, parents: Population) -> Tensor:
    """Compare each trial with its parent by NSGA-II's crowded comparison (Deb et al. 2002).

    The lower Pareto rank wins, then the larger crowding distance, both computed over parents and
    trials together. A tie keeps the parent. See `beats` for dominance, `supersedes` for GDE's rule.

    Args:
        trials: N evaluated trials per run.
        parents: The member that each trial competes with, slot by slot.

    Returns:
        Bool [R, N], true where the trial wins.
    """
    pool = parents.join(trials)
    rank = nondominated_rank(pool.f, pool.violation)
    old_rank, new_rank = rank.chunk(2, -1)
    old_crowding, new_crowding = crowding_distance(pool.f, rank).chunk(2, -1)
    return (new_rank < old_rank) | ((new_rank == old_rank) & (new_crowding > old_crowding))


def wins_lenient_duel(
    key: Key, trials: Population, parents: Population, scale: Tensor, allowance: float | Tensor
) -> Tensor:
    """Compare each trial with its parent by ε-MyDE's rule, which tolerates small violations.

    Of two feasible designs the dominating one wins, else a coin decides. Of two infeasible ones the
    smaller sum of scaled violations wins. An infeasible one beats a feasible one if its sum is
    within `allowance` and the coin says so. Santana-Quintero & Coello Coello (2005).

    Args:
        key: The random keys, [R].
        trials: N evaluated trials per run.
        parents: The member that each trial competes with, slot by slot.
        scale: What each constraint's violation is divided by, [R, C]; 0 counts as 1.
        allowance: The largest sum that is tolerated, a number or one per run.

    Returns:
        Bool [R, N], true where the trial wins.
    """
    return lenient_comparison(key, trials, parents, scale, per_run(allowance, trials.violation))


@dispatched
def lenient_comparison(
    key: Key, trials: Population, parents: Population, scale: Tensor, allowance: Tensor
) -> Tensor:
    """`wins_lenient_duel`, with `allowance` as a tensor that broadcasts against [R, N]."""
    divisor = scale.masked_fill(scale == 0, 1)[:, None]
    new, old = (
        sum_in_order(side.g / divisor).masked_fill(~side.live, torch.inf)
        for side in (trials, parents)
    )
    coin = rng.coins(key, 0.5, (trials.size,))
    # Even an infinite allowance must not cover a vacant slot.
    limit = allowance.clamp(max=torch.finfo(new.dtype).max)
    by_objectives = dominates(trials.f, parents.f) | (coin & ~dominates(parents.f, trials.f))
    if_feasible = torch.where(parents.feasible, by_objectives, coin | (old > limit))
    if_infeasible = torch.where(parents.feasible, coin & (new <= limit), new < old)
    return torch.where(trials.feasible, if_feasible, if_infeasible)
