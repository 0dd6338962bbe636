"""The fitness and the archive of SPEA2.

Zitzler, Laumanns & Thiele (2001), "SPEA2: improving the strength Pareto evolutionary algorithm".
"""

import math
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn.functional import pad

from torchmode._dispatch import choose_lazily, dispatched
from torchmode._utils.tensors import arange
from torchmode.ops.distances import front_ranges, in_units, squared_distances
from torchmode.ops.pareto.dominance import dominance_matrix, failed
from torchmode.ops.pareto.ranking import nondominated
from torchmode.ops.sorting import argsort, lexsort, unsort
from torchmode.population import take


class Fitness(NamedTuple):
    """The two terms [R, N] of R + 1 / (σ + 2), kept apart so that rounding cannot lose the second.

    As R is whole and the rest is below 1, the fitter has the smaller R, or else the larger σ.
    """

    raw: Tensor
    """R, the summed strengths of a row's dominators."""
    isolation: Tensor
    """σ², the squared distance to the k-th nearest neighbour."""


def strength_selection(f: Tensor, violation: Tensor, size: int) -> tuple[Tensor, Fitness]:
    """The `size` rows [R, size] of the next archive, from the fittest on, and their fitness.

    It takes the non-dominated rows of `f` [R, N, M]. Too few are made up with the fittest others,
    and too many are cut by `prune_by_distances`. Distances are in units of their ranges, and k is
    the root of N.
    """
    live = violation < math.inf
    front = nondominated(f, violation)
    # Where the front fills the archive, any fitness that keeps the other rows out will do.
    is_full = front.sum(-1, keepdim=True) >= size
    raw = choose_lazily(is_full, lambda: (~front).to(f.dtype), lambda: raw_fitness(f, violation))
    points = in_units(f, front_ranges(f, front, live))
    dropped = prune_by_distances(points, front, size)
    candidates = (front & ~dropped) | ~is_full
    isolation = kth_distances(points, live, candidates, math.isqrt(f.shape[1]))
    keep = lexsort(raw + dropped, -isolation)[:, :size]
    return keep, Fitness(raw.gather(-1, keep), isolation.gather(-1, keep))


@dispatched
def raw_fitness(f: Tensor, violation: Tensor) -> Tensor:
    """For each row [R, N], the sum over its dominators of the number of rows that they dominate.

    Dominance is under constraints. A failed row adds to no strength, and itself gets infinity.
    """
    vacant = failed(f, violation)
    wins = dominance_matrix(f, violation) & ~vacant[:, None]  # [R, N, N]
    strength = wins.sum(-1, keepdim=True)
    return (wins * strength).sum(1).to(f.dtype).masked_fill_(vacant, math.inf)


@dispatched
def kth_distances(points: Tensor, live: Tensor, wanted: Tensor, k: int) -> Tensor:
    """The squared distance [R, N] from each `live` row to the k-th nearest other.

    It is infinite where there is none, and for rows that are not `wanted` [R, N].
    """
    return _sorted(_distance_table(points, live))[..., k - 1].masked_fill(~wanted, math.inf)


@dispatched
def prune_by_distances(points: Tensor, member: Tensor, size: int) -> Tensor:
    """The rows to drop, as a mask [R, N], so that at most `size` of `member` [R, N] are left.

    The one nearest to another goes; on a tie the one whose second neighbour is nearer, and so on;
    and at last the earlier row. The distances between `points` [R, N, M] must be finite.
    """
    count = member.sum(-1, keepdim=True)
    width = int(count.max())
    order = argsort(~member)
    table = _distance_table(take(points, order[:, :width]), arange(width, order) < count)
    lists = _sorted(table)  # [R, width, width]
    dropped = torch.zeros_like(member)
    # Each removal changes the lists of all others, so the method is sequential.
    for step in range(width - size):
        row = _lexicographic_minimum(lists)
        dropped |= (arange(member.shape[-1], row) == row) & (count - step > size)
        moved_up = pad(lists[..., 1:], (0, 1), value=math.inf)
        lists = torch.where(lists < take(table, row).mT, lists, moved_up)
        lists.scatter_(1, row[..., None].expand(-1, -1, width), math.inf)
    return unsort(dropped, order)


def _distance_table(points: Tensor, member: Tensor) -> Tensor:
    """Squared distances [R, N, N] between different members, and infinity elsewhere."""
    table = squared_distances(points, points)
    table.diagonal(dim1=1, dim2=2).fill_(math.inf)
    return table.masked_fill_(~(member[..., None] & member[:, None]), math.inf)


def _sorted(table: Tensor) -> Tensor:
    return table.gather(-1, argsort(table))


def _lexicographic_minimum(lists: Tensor) -> Tensor:
    """The first least row [R, 1] of `lists` [R, N, K], by a knockout between adjacent rows."""
    rows = arange(lists.shape[1], lists).expand(lists.shape[:2])
    while rows.shape[1] > 1:
        one, other = rows[:, 0::2], torch.cat([rows, rows[:, -1:]], 1)[:, 1::2]
        lead = (take(lists, one) - take(lists, other)).nan_to_num_(0.0)  # inf - inf is a tie
        first_difference = lead.sign().abs_().argmax(-1, keepdim=True)
        rows = torch.where(lead.gather(-1, first_difference)[..., 0] > 0, other, one)
    return rows
