"""Cut a pool back to size: whole fronts while they fit, then the best spread of the next."""

import math
from collections.abc import Sequence

import torch
from torch import Tensor

from torchmode._dispatch import dispatched
from torchmode._utils.tensors import per_run, sum_in_order
from torchmode.ops.distances import extremes
from torchmode.ops.pareto.crowding import crowding_distance, sort_front
from torchmode.ops.pareto.dominance import failed
from torchmode.ops.pareto.ranking import flat_batch, leading_ranks, nondominated_rank, repeated
from torchmode.ops.sorting import argsort, lexsort, sort_integers, unsort
from torchmode.ops.survival.pruning import prune_by_crowding
from torchmode.population import Population, take_joined


def check_size(size: int, f: Tensor) -> None:
    if not 1 <= size <= f.shape[-2]:
        raise ValueError(f"size must be from 1 to the {f.shape[-2]} rows of f, but got {size}.")


def rank_and_crowd(
    f: Tensor, violation: Tensor | None, size: int, *, prune: bool = False, distinct: bool = False
) -> Tensor:
    """The `size` survivors among `f` [..., N, M], as ascending indices [..., size].

    Of the front that does not fit, the rows with the largest crowding distances stay, the earlier
    on ties (Deb et al. 2002). With `prune`, the most crowded row goes, the distances are renewed,
    and so on (Kukkonen & Deb 2006): a more even front, for up to N small sequential steps. With
    `distinct`, that front first loses the rows that repeat an earlier one: crowding alone keeps a
    copy of an end for ever.
    """
    flat, flat_violation = flat_batch(f, violation)
    check_size(size, f)
    return select_by_crowding(flat, flat_violation, size, prune, distinct).view(*f.shape[:-2], size)


@dispatched
def select_by_crowding(
    f: Tensor, violation: Tensor, size: int, prune: bool, distinct: bool
) -> Tensor:
    rank = leading_ranks(f, violation, size)
    if distinct:
        safe, cut, _ = cut_front(f, rank, size)
        again = repeated(f.masked_fill(~cut[..., None], math.nan))
        rank = (~safe).long() + again + 2 * ~(safe | cut)
    return truncate(f, rank, size, prune)


def pooled(parents: Population, trials: Population) -> tuple[Tensor, Tensor]:
    """The `f` and `violation` of `parents.join(trials)`: all that a rule of survival needs."""
    return torch.cat([parents.f, trials.f], 1), torch.cat([parents.violation, trials.violation], 1)


def survivors(
    parents: Population, trials: Population, *, prune: bool = False, distinct: bool = False
) -> Population:
    """As many of `parents` and `trials` together as there are parents, by `rank_and_crowd`."""
    return Population(*select_survivors(parents, trials, prune, distinct))


@dispatched
def select_survivors(
    parents: Population, trials: Population, prune: bool, distinct: bool
) -> Sequence[Tensor]:
    keep = select_by_crowding(*pooled(parents, trials), parents.size, prune, distinct)
    return take_joined(keep, parents, trials)


def cut_front(f: Tensor, rank: Tensor, size: int) -> tuple[Tensor, Tensor, Tensor]:
    """The rows [R, N] that are safe, those of the front that is cut, and its rows without NaN."""
    last_rank = sort_integers(rank)[:, size - 1 : size]
    cut = rank == last_rank
    return rank < last_rank, cut, cut & ~failed(f)


def thinned(safe: Tensor, cut: Tensor, dropped: Tensor, size: int) -> Tensor:
    """The ascending indices of the safe rows, and of the first `cut` ones that were not dropped."""
    claim = (~safe).int() + (~safe & (~cut | dropped))
    return sort_integers(argsort(claim)[:, :size])


@dispatched
def truncate(f: Tensor, rank: Tensor, size: int, prune: bool) -> Tensor:
    """`rank_and_crowd` for `f` [R, N, M] whose ranks are known."""
    safe, cut, member = cut_front(f, rank, size)
    if prune:
        excess = ((safe | member).sum(-1) - size).clamp_(min=0)
        return thinned(safe, cut, prune_by_crowding(f, member, excess), size)
    front = sort_front(f, member)
    crowding = sum_in_order(unsort(front.share, front.order), 1).clamp(max=torch.finfo(f.dtype).max)
    claim = torch.where(member, -crowding, (~cut).to(f.dtype)).masked_fill_(safe, -math.inf)
    return sort_integers(argsort(claim)[:, :size])


def uncrowded_first(f: Tensor, violation: Tensor, size: int, threshold: float | Tensor) -> Tensor:
    """Survivors [R, size] by the rule of Xue, Sanderson & Graves (2003), as ascending indices.

    Rows go by rank and then crowding distance, which is scaled by the first front's ranges. But a
    row whose distance is below `threshold` goes behind all that are not, and a NaN behind those.
    """
    f, violation = flat_batch(f, violation)
    check_size(size, f)
    rank = nondominated_rank(f, violation)
    low, high = extremes(f, rank == 0)
    crowding = crowding_distance(f, rank, high - low)
    behind = (crowding < per_run(threshold, crowding)).int() + 2 * failed(f, violation)
    order = lexsort((behind * f.shape[-2] + rank).int(), -crowding)
    return sort_integers(order[:, :size])
