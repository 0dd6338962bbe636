"""Cut a pool back to size: whole fronts while they fit, then the best spread of the next."""

import math
from collections.abc import Sequence

import torch
from torch import Tensor

from torchmode._dispatch import dispatched
from torchmode._utils.tensors import as_count, per_run, sum_in_order
from torchmode.ops.distances import extremes
from torchmode.ops.pareto.crowding import crowding_distance, sort_front
from torchmode.ops.pareto.dominance import failed
from torchmode.ops.pareto.ranking import flat_batch, leading_ranks, nondominated_rank, repeated
from torchmode.ops.sorting import argsort, lexsort, sort_integers, unsort
from torchmode.ops.survival.pruning import prune_by_crowding
from torchmode.population import Population, take_joined


def as_survivor_count(size: int, f: Tensor) -> int:
    """`size` as an int, refusing a number of survivors that `f` [..., N, M] cannot supply."""
    if not 1 <= size <= f.shape[-2]:
        raise ValueError(f"size must be from 1 to the {f.shape[-2]} rows of f, but got {size}.")
    return as_count("size", size)


def rank_and_crowd(
    f: Tensor, violation: Tensor | None, size: int, *, prune: bool = False, distinct: bool = False
) -> Tensor:
    """Select survivors as NSGA-II does: by non-dominated rank, then by crowding distance.

    Of the front that does not fit, the rows with the largest crowding distances stay, the earlier
    on ties (Deb et al. 2002).

    Args:
        f: Objectives [..., N, M].
        violation: The total constraint violation of each row, [..., N]; `None` without constraints.
        size: How many survive, from 1 to N.
        prune: Whether to remove one row at a time and update the crowding distances after each
            (Kukkonen & Deb 2006). It gives a more even front, for up to N small sequential steps.
        distinct: Whether the front that is cut first loses its duplicates. Crowding distance alone
            keeps a copy of an extreme point for ever.

    Returns:
        The survivors' indices in ascending order, [..., size].

    Example:
        >>> f = torch.tensor([[0, 9], [1, 8], [5, 5], [9, 0], [9, 9]])
        >>> rank_and_crowd(f, None, 3).tolist()
        [0, 2, 3]
    """
    flat, flat_violation = flat_batch(f, violation)
    size = as_survivor_count(size, f)
    return select_by_crowding(flat, flat_violation, size, prune, distinct).view(*f.shape[:-2], size)


@dispatched
def select_by_crowding(
    f: Tensor, violation: Tensor, size: int, prune: bool, distinct: bool
) -> Tensor:
    """`rank_and_crowd` for checked `f` [R, N, M] and `violation` [R, N]."""
    rank = leading_ranks(f, violation, size)
    if distinct:
        safe, cut, _ = cut_front(f, rank, size)
        duplicate = repeated(f.masked_fill(~cut[..., None], math.nan))
        # 0 for the better fronts, 1 for the cut one, 2 for its duplicates, 3 for worse fronts.
        rank = (~safe).long() + duplicate + 2 * ~(safe | cut)
    return truncate(f, rank, size, prune)


def pooled(parents: Population, trials: Population) -> tuple[Tensor, Tensor]:
    """Concatenate the objectives and violations of two populations, without copying variables.

    Args:
        parents: N evaluated members per run.
        trials: K evaluated trials per run.

    Returns:
        `f` [R, N + K, M] and `violation` [R, N + K] of `parents.join(trials)`.
    """
    return torch.cat([parents.f, trials.f], 1), torch.cat([parents.violation, trials.violation], 1)


def survivors(
    parents: Population, trials: Population, *, prune: bool = False, distinct: bool = False
) -> Population:
    """Select the next population from parents and trials together, by `rank_and_crowd`.

    Args:
        parents: N evaluated members per run.
        trials: Any number of evaluated trials per run.
        prune: Whether to remove one row at a time and update the crowding distances after each
            (Kukkonen & Deb 2006). It gives a more even front, for up to N small sequential steps.
        distinct: Whether the front that is cut first loses its duplicates. Crowding distance alone
            keeps a copy of an extreme point for ever.

    Returns:
        The N survivors.
    """
    return Population(*select_survivors(parents, trials, prune, distinct))


@dispatched
def select_survivors(
    parents: Population, trials: Population, prune: bool, distinct: bool
) -> Sequence[Tensor]:
    """The tensors of the population that `survivors` returns."""
    keep = select_by_crowding(*pooled(parents, trials), parents.size, prune, distinct)
    return take_joined(keep, parents, trials)


def cut_front(f: Tensor, rank: Tensor, size: int) -> tuple[Tensor, Tensor, Tensor]:
    """Masks [R, N] of the fronts that fit, the front that is cut, and its rows without NaN."""
    last_rank = sort_integers(rank)[:, size - 1 : size]
    cut = rank == last_rank
    return rank < last_rank, cut, cut & ~failed(f)


def thinned(safe: Tensor, cut: Tensor, dropped: Tensor, size: int) -> Tensor:
    """The ascending indices of the safe rows, and of the first `cut` ones that were not dropped."""
    priority = (~safe).int() + (~safe & (~cut | dropped))
    return sort_integers(argsort(priority)[:, :size])


@dispatched
def truncate(f: Tensor, rank: Tensor, size: int, prune: bool) -> Tensor:
    """`rank_and_crowd` for `f` [R, N, M] whose ranks are known."""
    safe, cut, member = cut_front(f, rank, size)
    if prune:
        excess = ((safe | member).sum(-1) - size).clamp_(min=0)
        return thinned(safe, cut, prune_by_crowding(f, member, excess), size)
    front = sort_front(f, member)
    crowding = sum_in_order(unsort(front.term, front.order), 1)
    crowding = crowding.clamp(max=torch.finfo(f.dtype).max)
    # Lowest first: the better fronts, the cut one by crowding distance, its failed rows, the rest.
    priority = torch.where(member, -crowding, (~cut).to(f.dtype)).masked_fill_(safe, -math.inf)
    return sort_integers(argsort(priority)[:, :size])


def best_first(pool: Population) -> tuple[Population, Tensor]:
    """Sort a pool by non-dominated rank, and within a front by falling crowding distance.

    Args:
        pool: N evaluated designs per run.

    Returns:
        The pool with all but one of each set of equal objective vectors vacant, and its order
        [R, N].
    """
    pool = pool.vacate(repeated(pool.f, pool.violation))
    rank = nondominated_rank(pool.f, pool.violation)
    return pool, lexsort(rank, -crowding_distance(pool.f, rank))


def uncrowded_first(f: Tensor, violation: Tensor, size: int, threshold: float | Tensor) -> Tensor:
    """Select survivors by rank and crowding distance, with a penalty on very crowded rows.

    Crowding distances are scaled by the first front's ranges. Xue, Sanderson & Graves (2003).

    Args:
        f: Objectives [R, N, M].
        violation: The total constraint violation of each row, [R, N].
        size: How many survive, from 1 to N.
        threshold: A row whose crowding distance is below this ranks behind all others, except those
            with a NaN. A number or one per run.

    Returns:
        The survivors' indices in ascending order, [R, size].
    """
    f, violation = flat_batch(f, violation)
    size = as_survivor_count(size, f)
    return select_uncrowded(f, violation, size, per_run(threshold, violation))


@dispatched
def select_uncrowded(f: Tensor, violation: Tensor, size: int, threshold: Tensor) -> Tensor:
    """`uncrowded_first` for checked arguments. `threshold` broadcasts against [R, N]."""
    rank = nondominated_rank(f, violation)
    low, high = extremes(f, rank == 0)
    crowding = crowding_distance(f, rank, high - low)
    tier = (crowding < threshold).int() + 2 * failed(f, violation)
    order = lexsort((tier * f.shape[-2] + rank).int(), -crowding)
    return sort_integers(order[:, :size])
