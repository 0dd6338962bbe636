"""Euclidean distances between designs, on scales that make their coordinates comparable."""

import math

import torch
from torch import Tensor

from torchmode._dispatch import dispatched
from torchmode._utils.tensors import arange, row_blocks
from torchmode.ops.cpu_tuning import as_columns
from torchmode.ops.sorting import argsort
from torchmode.population import take


def unit_scaled(points: Tensor, member: Tensor) -> Tensor:
    """`points` [R, N, K], scaled so that the rows `member` [R, N] span 0 to 1 in each coordinate.

    A coordinate in which they all agree becomes 0, and so does a NaN.
    """
    low, high = extremes(points, member)
    return ((points - low[:, None]) / (high - low)[:, None]).nan_to_num_(0.0, 0.0, 0.0)


def front_ranges(f: Tensor, front: Tensor, live: Tensor) -> Tensor:
    """A positive unit [R, M] for each objective: its range over the rows `front` [R, N].

    Where that is 0 it is the range over the rows `live`, and failing that 1.
    """
    low, high = extremes(f, front)
    live_low, live_high = extremes(f, live)
    fallback = torch.where(live_high > live_low, live_high - live_low, 1)
    return torch.where(high > low, high - low, fallback)


def in_units(f: Tensor, units: Tensor) -> Tensor:
    """`f` [R, N, M] over `units` [R, M], with 0 for NaN, and capped so that no square overflows."""
    limit = math.sqrt(torch.finfo(f.dtype).max) / 1000
    return (f / units[:, None]).nan_to_num_(0.0).clamp_(-limit, limit)


def squared_distances(points: Tensor, others: Tensor) -> Tensor:
    """The table [R, A, B] between `points` [R, A, K] and `others` [R, B, K].

    Coordinates are added one by one, which fixes their order and needs no [R, A, B, K] tensor.
    """
    rows = as_columns(points)[..., None]  # [R, K, A, 1]
    columns = as_columns(others)[:, :, None]  # [R, K, 1, B]
    total = (rows[:, 0] - columns[:, 0]).square_()
    gap = torch.empty_like(total)
    for k in range(1, points.shape[-1]):
        total += torch.sub(rows[:, k], columns[:, k], out=gap).square_()
    return total


@dispatched
def capped_distances(points: Tensor, others: Tensor) -> Tensor:
    """`squared_distances` to which no coordinate adds more than 1, so that some may be labels."""
    total = points.new_zeros(*points.shape[:2], others.shape[1])
    for mine, theirs in zip(points.unbind(-1), others.unbind(-1), strict=True):
        total += (mine[..., None] - theirs[:, None]).square_().clamp_(max=1)
    return total


def nearest_member(points: Tensor, members: Tensor, live: Tensor) -> Tensor:
    """For each of `points` [R, A, K], the nearest of the `members` [R, N, K] that is `live` [R, N].

    Coordinates are measured in the range of those members. The first wins a tie, and slot 0 stands
    in if none is live. The cost is A × N × K.
    """
    count = points.shape[1]
    among = torch.nn.functional.pad(live, (count, 0))
    scaled = unit_scaled(torch.cat([points, members], 1), among)
    points = scaled[:, :count]
    members = scaled[:, count:].masked_fill(~live[..., None], math.inf)
    blocks = row_blocks(count, members.shape[1])
    return torch.cat([squared_distances(points[:, rows], members).argmin(-1) for rows in blocks], 1)


def packed_distances(f: Tensor, member: Tensor, width: int) -> tuple[Tensor, Tensor]:
    """The order [R, N] that puts `member` first, and a table over its first `width` rows.

    The table [R, width, width] holds the squared distances between members in `unit_scaled`
    objectives. It is infinite on the diagonal and for other rows.
    """
    order = argsort(~member)
    points = take(unit_scaled(f, member), order[:, :width])
    absent = (arange(width, f) >= member.sum(-1, keepdim=True))[..., None]
    table = squared_distances(
        points.masked_fill(absent, math.inf), points.masked_fill(absent, -math.inf)
    )
    table.diagonal(dim1=1, dim2=2).fill_(math.inf)
    return order, table


@dispatched
def extremes(f: Tensor, member: Tensor) -> tuple[Tensor, Tensor]:
    """The minimum and maximum objectives [R, M] among `member` [R, N]; inf and -inf if none."""
    columns, outside = as_columns(f), ~member[:, None]
    return (
        columns.masked_fill(outside, math.inf).amin(-1),
        columns.masked_fill(outside, -math.inf).amax(-1),
    )
