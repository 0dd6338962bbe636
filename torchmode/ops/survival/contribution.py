"""Survival by what each member adds to its front, renewed after every removal."""

import math

import torch
from torch import Tensor

from torchmode._dispatch import dispatched, on_host
from torchmode._utils.tensors import arange, sum_in_order
from torchmode.ops.distances import unit_scaled
from torchmode.ops.pareto.ranking import flat_batch, leading_ranks
from torchmode.ops.sorting import argsort, unsort
from torchmode.ops.survival.pruning import Removals
from torchmode.ops.survival.truncation import check_size, cut_front, thinned
from torchmode.population import take

_USUAL_ROUNDS = 10
_REFERENCE = 1.2  # where the boxes at the rim of a front end
_OTHERS_WEIGHT = 0.02  # keeps a row that leads by a hair, and is far worse elsewhere, from an end


def rank_and_contribute(f: Tensor, violation: Tensor | None, size: int) -> Tensor:
    """The `size` survivors among `f` [..., N, M], as ascending indices [..., size].

    Whole fronts stay while they fit. From the next, the row that contributes least goes, one at a
    time, with the objectives scaled to that front's range.

    With two objectives, a row contributes the area that it alone dominates (Beume, Naujoks &
    Emmerich 2007), and the ends go last. With more, that volume is too dear, and two bounds on it
    are multiplied: the box around what the row alone dominates, and its squared distance to the
    nearest row in the objectives where it is the better (Li, Yang & Liu 2014). The first keeps the
    rim of a front, and the second its spread. They take a table of M × N × N. The row with the
    least f_m + 0.02 Σ f goes last, for each m: without those ends a front shrinks step by step.
    """
    flat, flat_violation = flat_batch(f, violation)
    check_size(size, f)
    return select_by_contribution(flat, flat_violation, size).view(*f.shape[:-2], size)


@dispatched
def select_by_contribution(f: Tensor, violation: Tensor, size: int) -> Tensor:
    safe, cut, member = cut_front(f, leading_ranks(f, violation, size), size)
    excess = ((safe | member).sum(-1) - size).clamp_(min=0)
    prune = _prune_by_area if f.shape[-1] <= 2 else _prune_by_room
    return thinned(safe, cut, prune(unit_scaled(f, member), member, excess), size)


def _prune_by_area(points: Tensor, member: Tensor, excess: Tensor) -> Tensor:
    """The rows to drop, as a mask. Ties fall first on the row with the smaller first objective.

    Removals only raise areas. So a row that is among the `excess` smallest, and smaller than both
    its neighbours, is bound to go: a few rounds of those equal the removals one by one.
    """
    order = argsort(points[..., 0].masked_fill(~member, math.nan))
    ordered = take(points, order)
    width, height = ordered[..., 0].contiguous(), ordered[..., -1].cummin(-1).values
    position, left = arange(order.shape[-1], order), member.sum(-1, keepdim=True)
    rows, excess, top = order, excess[:, None], torch.finfo(points.dtype).max
    stride = 1 if on_host(points) else _USUAL_ROUNDS
    while True:
        for _ in range(stride):
            area = (width.roll(-1, -1) - width).mul_(height.roll(1, -1) - height)
            area[:, 0] = top
            area.scatter_(-1, (left - 1).clamp_(min=0), top).masked_fill_(
                position >= left, math.inf
            )
            place = unsort(position.expand_as(rows), argsort(area))
            goes = (place < excess) & (place < torch.minimum(place.roll(1, -1), place.roll(-1, -1)))
            # The ends have one neighbour each, and the roll shows them a row that is none.
            goes |= (place == 0) & (excess > 0)
            gone = goes.sum(-1, keepdim=True)
            left, excess = left - gone, excess - gone
            closed = argsort(goes)
            rows, width, height = (part.gather(-1, closed) for part in (rows, width, height))
        if not bool(excess.any()):
            return member & unsort(position >= left, rows)


def _prune_by_room(points: Tensor, member: Tensor, excess: Tensor) -> Tensor:
    """The rows to drop, as a mask. Ties fall first on the earlier row."""
    victims = Removals(member, excess, points)
    runs, size, n_obj = points.shape
    columns = points.mT.contiguous()
    # By how much the row on the last axis is better than the one before it, [R, M, N, N].
    leads = (columns[..., None] - columns[:, :, None]).clamp_(min=0)
    distance = sum_in_order(leads * leads, 1)[:, None]
    ahead = (leads > 0).int()
    leads.masked_fill_(ahead.sum(1, keepdim=True, dtype=torch.int32) > ahead, math.inf)
    table = torch.cat([distance, leads], 1).masked_fill_(~member[:, None, :, None], math.inf)
    table.diagonal(dim1=2, dim2=3).fill_(math.inf)
    to_reference = torch.cat([torch.full_like(columns[:, :1], n_obj), _REFERENCE - columns], 1)
    reach = columns + _OTHERS_WEIGHT * sum_in_order(columns, 1)[:, None]
    ends = reach.masked_fill_(~member[:, None], math.inf).argmin(-1, keepdim=True)
    is_end = (ends == arange(size, ends)).any(1)
    for step in victims.steps:
        worth, *sides = torch.minimum(table.amin(2), to_reference).unbind(1)
        for side in sides:
            worth = worth * side
        row = victims.pick(step, worth.masked_fill(is_end, math.inf))
        table.scatter_(2, row[:, None, :, None].expand(runs, n_obj + 1, 1, size), math.inf)
    return victims.dropped()
