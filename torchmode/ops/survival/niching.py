"""The survival of NSGA-III (Deb & Jain 2014): an equal share for each reference direction."""

import torch
from torch import Tensor

from torchmode import rng
from torchmode._dispatch import dispatched
from torchmode._utils.tensors import arange
from torchmode.ops.cpu_tuning import as_columns
from torchmode.ops.sorting import argsort, changes, lexsort, sort_integers, unsort
from torchmode.ops.survival.truncation import cut_front
from torchmode.rng import Key

_LOTS = 2**31


@dispatched
def select_by_niche(
    key: Key, points: Tensor, rank: Tensor, directions: Tensor, size: int
) -> Tensor:
    """The ascending indices [R, size] of the survivors among finite, normalised `points` [R, N, M].

    Whole fronts of `rank` stay while they fit. Then, again and again, a random one of the least
    filled niches takes a row of the next front: its nearest if it is empty, and else a random one.
    Rows thus enter in the order of their places in their niches' queues, which needs no loop.
    """
    safe, cut, _ = cut_front(points, rank, size)
    niche, distance = _nearest_directions(points, directions)
    niche = niche.masked_fill(~(safe | cut), -1)  # worse fronts queue apart
    words = rng.stream_words(key, rank.shape[-1])
    queue_lot, niche_lot = words & (_LOTS - 1), (words >> 32) & (_LOTS - 1)
    is_head = _places(niche, distance.masked_fill(safe, -1)) == 0
    place = _places(niche, queue_lot.masked_fill(safe | is_head, -1))
    turn = (place * _LOTS + niche_lot).masked_fill_(~cut, rank.shape[-1] * _LOTS)
    return sort_integers(argsort(turn.masked_fill_(safe, -1))[:, :size])


def _nearest_directions(points: Tensor, directions: Tensor) -> tuple[Tensor, Tensor]:
    """The nearest line [R, N] to each of `points` [R, N, M], and the squared distance from it.

    The lines run from the origin along the unit vectors `directions` [H, M]. The first wins a tie.
    """
    pairs = list(zip(as_columns(points)[..., None].unbind(1), as_columns(directions), strict=True))
    along = points.new_zeros(*points.shape[:2], len(directions))
    distance = torch.zeros_like(along)
    for coordinate, component in pairs:
        along += coordinate * component
    # Not |p|² - along², which cancels for the near points that matter.
    for coordinate, component in pairs:
        distance += (coordinate - along * component).square_()
    least, nearest = distance.min(-1)
    return nearest, least


def _places(group: Tensor, value: Tensor) -> Tensor:
    """How many rows of its `group` come before each row [R, N], in the order of `value`."""
    order = lexsort(group, value)
    position = arange(order.shape[-1], order)
    group_start = (position * changes(group.gather(-1, order))).cummax(-1).values
    return unsort(position - group_start, order)
