"""Crowding distance (Deb et al. 2002, section III-B)."""

import math
from typing import NamedTuple

import torch
from torch import Tensor

from torchmode._dispatch import dispatched
from torchmode._utils.tensors import arange, flatten_runs, sum_in_order
from torchmode.ops.cpu_tuning import as_columns
from torchmode.ops.pareto.dominance import failed
from torchmode.ops.pareto.ranking import flat_batch
from torchmode.ops.sorting import argsort, changes, lexsort, unsort


def crowding_distance(f: Tensor, rank: Tensor, span: Tensor | None = None) -> Tensor:
    """Compute NSGA-II's crowding distance of each row within its front.

    For each objective, the two ends of a front get infinity and the others add (next - previous)
    / range. Equal values stay in row order. An objective that is constant over a front adds 0,
    at its ends too, since they are arbitrary; a front that is one point, repeated or not, keeps
    its ends. With an infinite range the inner rows add 0. A row with a NaN gets 0.

    Args:
        f: Objectives [..., N, M].
        rank: The front of each row, [..., N], as from `nondominated_rank`.
        span: Ranges [..., M] to divide by, where positive, in place of each front's own.

    Returns:
        The distances [..., N]. Larger is less crowded.

    Example:
        >>> f = torch.tensor([[0.0, 4.0], [1.0, 2.0], [2.0, 1.0], [4.0, 0.0]])
        >>> crowding_distance(f, rank=torch.zeros(4, dtype=torch.int64)).tolist()
        [inf, 1.25, 1.25, inf]
    """
    flat, _ = flat_batch(f, None)
    if not isinstance(rank, Tensor):
        raise TypeError(f"rank must be a tensor, but got {type(rank).__name__}.")
    if rank.shape != f.shape[:-1]:
        raise ValueError(
            f"rank has shape {tuple(rank.shape)}, but f of shape {tuple(f.shape)} needs "
            f"{tuple(f.shape[:-1])}. Pass nondominated_rank(f)."
        )
    if not flat.numel():
        return flat.new_zeros(rank.shape)
    span = flat.new_zeros(len(flat), f.shape[-1]) if span is None else flatten_runs(span, 1)
    distance = crowding_by_front(flat, flatten_runs(rank, 1).long(), span.to(flat.dtype))
    return distance.view(rank.shape)


@dispatched
def crowding_by_front(f: Tensor, rank: Tensor, span: Tensor) -> Tensor:
    """`crowding_distance` for checked `f` [R, N, M], `rank` [R, N] and `span` [R, M]."""
    columns = as_columns(f)  # [R, M, N]
    nan = failed(f)
    front = rank.int().masked_fill(nan, -1)[:, None].expand_as(columns)
    order = lexsort(front, columns)
    value = columns.gather(-1, order)
    position = arange(f.shape[1], f)
    # The sorted fronts lie end to end. Find the first and last position of each row's own.
    opens = changes(front[:, :1].gather(-1, order[:, :1]))  # [R, 1, N], alike for all objectives
    closes = opens.roll(-1, -1)
    first = (opens * position).cummax(-1).values
    last = position[-1] - (closes.flip(-1) * position).cummax(-1).values.flip(-1)
    low, high = (value.gather(-1, end.expand_as(value)) for end in (first, last))
    scale = torch.where(span[..., None] > 0, span[..., None], high - low)
    inner = gap_term(value.roll(1, -1), value.roll(-1, -1), scale)
    term = torch.where(opens | closes, end_term(low, high), inner)
    return sum_in_order(unsort(term, order), 1).masked_fill(nan, 0)


def gap_term(previous: Tensor, following: Tensor, scale: Tensor) -> Tensor:
    """One objective's term of the crowding distance, for a row between two neighbours."""
    return (following - previous).div_(scale).nan_to_num_(0.0, math.inf)


def end_term(low: Tensor, high: Tensor) -> Tensor:
    """What the ends of a front get for each objective, from its extremes [R, M, ...]."""
    varies = high > low
    return torch.zeros_like(low).masked_fill_(varies | ~varies.any(1, keepdim=True), math.inf)


class SortedFront(NamedTuple):
    """One front of each run, sorted by each objective. Rows outside it come last."""

    order: Tensor  # [R, M, N]
    term: Tensor  # [R, M, N], in that order; meaningless outside the front
    last: Tensor  # [R, M, 1], the position of the front's far end
    scale: Tensor  # [R, M, 1]
    end: Tensor  # [R, M, 1], the term of an end


def sort_front(f: Tensor, member: Tensor) -> SortedFront:
    """The terms of `crowding_distance` for the one front `member` [R, N], at half the cost."""
    columns = torch.where(member[:, None], as_columns(f), math.nan)
    order = argsort(columns)
    value = columns.gather(-1, order)
    last = (member.sum(-1) - 1).clamp_(min=0)[:, None, None].expand(-1, f.shape[-1], 1)
    low, high = value[..., :1], value.gather(-1, last)
    scale, end = high - low, end_term(low, high)
    term = gap_term(value.roll(1, -1), value.roll(-1, -1), scale)
    term[..., :1] = end
    return SortedFront(order, term.scatter_(-1, last, end), last, scale, end)
