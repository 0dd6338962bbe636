"""Survival by each member's hypervolume contribution, updated after every removal."""

import math
from functools import partial

import torch
from torch import Tensor

from torchmode._dispatch import dispatched, has_kernel
from torchmode._utils.tensors import arange, sum_in_order
from torchmode.ops.cpu_tuning import as_columns, rounds_per_check
from torchmode.ops.distances import unit_scaled
from torchmode.ops.pareto.ranking import flat_batch, leading_ranks
from torchmode.ops.sorting import argsort, unsort
from torchmode.ops.survival.pruning import Removals
from torchmode.ops.survival.truncation import as_survivor_count, cut_front, thinned
from torchmode.population import take

_USUAL_ROUNDS = 10
REFERENCE = 1.2  # the reference point, in objectives scaled to the front's range
# Keeps a row that is barely best in one objective, and far worse in others, from being an extreme.
AUGMENTATION = 0.02


def rank_and_contribute(
    f: Tensor, violation: Tensor | None, size: int, *, boxed: bool = True
) -> Tensor:
    """Select survivors by non-dominated rank, then by hypervolume contribution.

    Whole fronts stay while they fit. From the next, the row that contributes least is removed, one
    at a time, with the objectives scaled to that front's range.

    With two objectives, a row contributes the area that it alone dominates (Beume, Naujoks &
    Emmerich 2007), and the extreme points go last. With more, that volume is too expensive, and two
    bounds on it are multiplied: the box around what the row alone dominates, and its squared
    distance to the nearest row in the objectives where it is the better (Li, Yang & Liu 2014). The
    first keeps the boundary of a front, and the second its spread. They take a table of M × N × N.
    The row with the smallest f_m + 0.02 Σ f goes last, for each m: without those extremes a front
    shrinks step by step.

    Args:
        f: Objectives [..., N, M].
        violation: The total constraint violation of each row, [..., N]; `None` without constraints.
        size: How many survive, from 1 to N.
        boxed: Whether, beyond two objectives, the box counts and the extremes go last. With many
            objectives both draw the rows to the front's boundary, and the distance is better alone.

    Returns:
        The survivors' indices in ascending order, [..., size].
    """
    flat, flat_violation = flat_batch(f, violation)
    size = as_survivor_count(size, f)
    return select_by_contribution(flat, flat_violation, size, boxed).view(*f.shape[:-2], size)


@dispatched
def select_by_contribution(f: Tensor, violation: Tensor, size: int, boxed: bool) -> Tensor:
    """`rank_and_contribute` for checked `f` [R, N, M] and `violation` [R, N]."""
    safe, cut, member = cut_front(f, leading_ranks(f, violation, size), size)
    excess = ((safe | member).sum(-1) - size).clamp_(min=0)
    prune = _prune_by_area if f.shape[-1] <= 2 else partial(_prune_by_volume_bounds, boxed)
    return thinned(safe, cut, prune(unit_scaled(f, member), member, excess), size)


def table_bytes(size: int, n_obj: int) -> int:
    """The memory of `rank_and_contribute`'s tables, for `size` rows. A kernel makes none."""
    if n_obj <= 2:
        return 0
    f = torch.empty((1, min(size, 2**31), n_obj), device="meta")
    is_compiled = has_kernel(select_by_contribution, f, f[..., 0], 1, True)
    return 0 if is_compiled else 25 * (n_obj + 1) * size**2


def _prune_by_area(points: Tensor, member: Tensor, excess: Tensor) -> Tensor:
    """The rows to drop, as a mask. Ties fall first on the row with the smaller first objective.

    Removals only raise areas. So a row that is among the `excess` smallest, and smaller than both
    its neighbours, is bound to go: a few rounds of those equal the removals one by one.
    """
    order = argsort(points[..., 0].masked_fill(~member, math.nan))
    ordered = take(points, order)
    width = ordered[..., 0].contiguous()
    height = ordered[..., -1].cummin(-1).values
    position = arange(order.shape[-1], order)
    remaining = member.sum(-1, keepdim=True)
    rows, excess = order, excess[:, None]
    end_area = torch.finfo(points.dtype).max
    stride = rounds_per_check(points, _USUAL_ROUNDS)
    while True:
        for _ in range(stride):
            area = (width.roll(-1, -1) - width).mul_(height.roll(1, -1) - height)
            area[:, 0] = end_area
            area.scatter_(-1, (remaining - 1).clamp_(min=0), end_area)
            area.masked_fill_(position >= remaining, math.inf)
            place = unsort(position.expand_as(rows), argsort(area))
            below_neighbours = place < torch.minimum(place.roll(1, -1), place.roll(-1, -1))
            removed = (place < excess) & below_neighbours
            # The ends have one neighbour each, so the roll compares them with an unrelated row.
            removed |= (place == 0) & (excess > 0)
            count = removed.sum(-1, keepdim=True)
            remaining, excess = remaining - count, excess - count
            kept_first = argsort(removed)
            rows, width, height = (part.gather(-1, kept_first) for part in (rows, width, height))
        if not bool(excess.any()):
            return member & unsort(position >= remaining, rows)


def _prune_by_volume_bounds(boxed: bool, points: Tensor, member: Tensor, excess: Tensor) -> Tensor:
    """The rows to drop, as a mask. Ties fall first on the earlier row."""
    removals = Removals(member, excess, points)
    runs, size, n_obj = points.shape
    columns = as_columns(points)
    # By how much the row on the last axis is better than the one before it, [R, M, N, N].
    leads = (columns[..., None] - columns[:, :, None]).clamp_(min=0)
    distance = sum_in_order(leads * leads, 1)[:, None]
    # A row bounds a side of the box only if it is worse in no other objective.
    ahead = (leads > 0).int()
    leads.masked_fill_(ahead.sum(1, keepdim=True, dtype=torch.int32) > ahead, math.inf)
    table = torch.cat([distance, leads], 1).masked_fill_(~member[:, None, :, None], math.inf)
    table.diagonal(dim1=2, dim2=3).fill_(math.inf)
    to_reference = torch.cat([torch.full_like(columns[:, :1], n_obj), REFERENCE - columns], 1)
    augmented = columns + AUGMENTATION * sum_in_order(columns, 1)[:, None]
    ends = augmented.masked_fill_(~member[:, None], math.inf).argmin(-1, keepdim=True)
    is_end = (ends == arange(size, ends)).any(1) & boxed
    for step in removals.steps:
        contribution, *sides = torch.minimum(table.amin(2), to_reference).unbind(1)
        for side in sides if boxed else ():
            contribution = contribution * side
        row = removals.pick(step, contribution.masked_fill(is_end, math.inf))
        table.scatter_(2, row[:, None, :, None].expand(runs, n_obj + 1, 1, size), math.inf)
    return removals.dropped()
