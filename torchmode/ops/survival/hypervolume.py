"""The survival of SMS-EMOA (Beume, Naujoks & Emmerich 2007), by exact hypervolume contributions."""

import torch
from torch import Tensor
from torch.nn.functional import pad

from torchmode._dispatch import dispatched
from torchmode.ops.distances import unit_scaled
from torchmode.ops.pareto.ranking import leading_ranks
from torchmode.ops.sorting import argsort, unsort
from torchmode.ops.survival.contribution import select_by_contribution
from torchmode.ops.survival.pruning import Removals
from torchmode.ops.survival.truncation import cut_front, thinned
from torchmode.population import take

MAX_OBJECTIVES = 3
# Volumes on a grid are whole numbers, and so the same in any order of summation.
_STEPS = 10**6
_REFERENCE = 2 * _STEPS  # its cube fits in 63 bits


def rank_and_hypervolume(f: Tensor, violation: Tensor, size: int) -> Tensor:
    """The ascending indices [R, size] of the survivors among `f` [R, N, M], for M up to 3.

    Whole fronts stay while they fit. From the next, the row that alone dominates the least goes,
    one at a time. With two objectives the ends go last. With three, the reference point lies one
    range beyond the front's worst values, and objectives are rounded to a millionth of that range.
    """
    if f.shape[-1] <= 2:
        return select_by_contribution(f, violation, size, True)
    return select_by_volume(f, violation, size)


@dispatched
def select_by_volume(f: Tensor, violation: Tensor, size: int) -> Tensor:
    """`rank_and_hypervolume` for three objectives. Ties fall first on the earlier row."""
    safe, cut, member = cut_front(f, leading_ranks(f, violation, size), size)
    removals = Removals(member, ((safe | member).sum(-1) - size).clamp_(min=0), f)
    grid = unit_scaled(f, member).clamp_(0, 1).mul_(_STEPS).round_().long()
    # Only members count, and no run has more than this many.
    order = argsort(grid[..., 0].masked_fill(~member, _REFERENCE))
    rows = order[:, : size + len(removals.steps)]
    for step in removals.steps:
        left = (member & ~removals.dropped()).gather(-1, rows)
        volumes = _exclusive_volumes(take(grid, rows), left)
        volumes = unsort(pad(volumes, (0, order.shape[-1] - rows.shape[-1])), order)
        removals.pick(step, volumes.to(f.dtype))
    return thinned(safe, cut, removals.dropped(), size)


def _exclusive_volumes(points: Tensor, left: Tensor) -> Tensor:
    """What each row alone dominates [R, N], among those `left` [R, N] of `points` [R, N, 3].

    Space is cut into slabs along z, and those into strips along x, by which the rows are sorted.
    In a strip, the point with the lowest y so far alone dominates up to the second lowest.
    """
    x, y, z = points.unbind(-1)
    x = x.masked_fill(~left, 0).cummax(-1).values  # a row that is gone begins no strip
    floors = z.gather(-1, argsort(z))
    reaches = left[:, None] & (z[:, None] <= floors[..., None])  # [R, slabs, strips]
    height = torch.where(reaches, y[:, None], _REFERENCE)
    lowest = height.cummin(-1).values
    lowest_before = pad(lowest[..., :-1], (1, 0), value=_REFERENCE)
    second_lowest = torch.maximum(height, lowest_before).cummin(-1).values
    strips = (second_lowest - lowest) * _gaps(x)[:, None]
    # A point owns the strips from its own up to the next point that is lower still.
    takes_over = height < lowest_before
    area_ahead = strips.flip(-1).cumsum(-1).flip(-1)
    area_of_later = (area_ahead * takes_over).flip(-1).cummax(-1).values.flip(-1)
    area = area_of_later - pad(area_of_later[..., 1:], (0, 1))
    return (area * _gaps(floors)[..., None]).sum(1)


def _gaps(ascending: Tensor) -> Tensor:
    """From each coordinate to the next, and from the last to the reference point."""
    return pad(ascending, (0, 1), value=_REFERENCE).diff()
