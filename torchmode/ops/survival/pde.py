"""The steps of Pareto-frontier differential evolution (Abbass, Sarker & Newton 2001).

Its population holds the parents, then the children admitted so far, then vacant slots.
"""

import math
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn.functional import pad

from torchmode import rng
from torchmode._dispatch import dispatched
from torchmode._utils.tensors import arange
from torchmode.ops.cpu_tuning import blend, runs_to_process
from torchmode.ops.distances import packed_distances
from torchmode.ops.pareto.ranking import leading_ranks
from torchmode.ops.sorting import argsort, unsort
from torchmode.ops.variation.crossover import binomial_crossover
from torchmode.ops.variation.mutation import in_bounds
from torchmode.population import Bounds, Population, take
from torchmode.rng import Key

DONORS = 3


def fold(x: Tensor, bounds: Bounds) -> Tensor:
    """Repair `x` [..., D]: in the unit box, drop a value's sign and subtract 1 while above 1."""
    unit = (x - bounds.lower).div_(bounds.upper - bounds.lower).abs_().nan_to_num_(0.0, 0.0)
    unit -= unit.ceil().sub_(1).clamp_(min=0)
    outside = x.clamp(*bounds).ne_(x)
    return blend(outside, in_bounds(unit, bounds), x)


def central_sample(key: Key, bounds: Bounds, count: int) -> Tensor:
    """`count` designs [R, count, D]: in the unit box, normal with mean 0.5 and deviation 0.15."""
    width = bounds.upper - bounds.lower
    unit = rng.normal(key, (count, len(width)), width.dtype).mul_(0.15).add_(0.5)
    return fold(unit.mul_(width).add_(bounds.lower), bounds)


def gaussian_trials(
    key: Key,
    x: Tensor,
    donors: Tensor,
    bounds: Bounds,
    CR: float | Tensor,
    *,
    one_factor: bool = False,
) -> Tensor:
    """For `donors` [R, N, 3] among `x` [R, P, D], the children r1 + Normal(0, 1) (r2 - r3).

    Each variable draws its own factor, unless a child has `one_factor`. A variable stays r1's
    unless `binomial_crossover` takes it. Children are repaired by `fold`.
    """
    factor_key, crossover_key = rng.split(key, 2)
    base, plus, minus = (take(x, index) for index in donors.unbind(-1))
    _, size, n_var = base.shape
    factor = rng.normal(factor_key, (size, 1 if one_factor else n_var), x.dtype)
    mutant = plus.sub_(minus).mul_(factor).add_(base)
    return fold(binomial_crossover(crossover_key, base, mutant, CR), bounds)


def gaussian_mutation(key: Key, x: Tensor, bounds: Bounds, rate: float | Tensor) -> Tensor:
    """Add Normal(0, a tenth of its range) to each variable of `x` [R, N, D], at `rate` [R, N]."""
    step_key, coin_key = rng.split(key, 2)
    step = rng.normal(step_key, x.shape[1:], x.dtype).mul_(0.1 * (bounds.upper - bounds.lower))
    return fold(binomial_crossover(coin_key, x, step.add_(x), rate, forced=False), bounds)


class Frontier(NamedTuple):
    pop: Population
    source: Tensor  # [R, N], where in the pool each member came from
    parents: Tensor  # [R], how many of the leading members breed


def next_frontier(
    pool: Population, parents: Tensor | None, size: int, max_parents: int
) -> Frontier:
    """A population of `size` slots from `pool`, whose first `parents` [R] members are breeding.

    A run keeps its parents and live members until they fill the slots. Then, or if `parents` is
    None, the non-dominated members alone stay, as the new parents. Fewer than three are topped up
    by rank, and more than `max_parents` are thinned. If all have failed, every slot is a parent.
    """
    slot = arange(pool.size, pool.f)
    live = pool.live
    if parents is None:
        parents = torch.full_like(live[:, 0], size, dtype=torch.int64)
    held = live | (slot < parents[:, None])
    full = held.sum(-1, keepdim=True) >= size
    rank = leading_ranks(pool.f, pool.violation, DONORS)
    front = _thinned(pool.f, (rank == 0) & live & full, max_parents)
    order = argsort(rank.int().add_(1).masked_fill_(front, 0))
    count = front.sum(-1, keepdim=True)
    count = torch.where(count > 0, count.clamp(min=DONORS), size)
    keep = torch.where(full, unsort(slot < count, order), held)
    source = argsort(~keep)[:, :size]
    pop = pool.take(source).vacate(~keep.gather(-1, source))
    return Frontier(pop, source, torch.where(full[:, 0], count[:, 0], parents))


def _thinned(f: Tensor, member: Tensor, max_parents: int) -> Tensor:
    """`member` [R, N], reduced to at most `max_parents` rows. It costs one host read."""
    excess = member.sum(-1) - max_parents
    steps = int(excess.max())
    if steps <= 0:
        return member
    runs = runs_to_process(excess > 0)
    order, table = packed_distances(f[runs], member[runs], max_parents + steps)
    dropped = drop_nearest(table.sqrt_(), excess[runs], steps)
    dropped = pad(dropped, (0, f.shape[1] - max_parents - steps))
    kept = member.clone()
    kept[runs] &= ~unsort(dropped, order)
    return kept


@dispatched
def drop_nearest(distance: Tensor, excess: Tensor, steps: int) -> Tensor:
    """A mask [R, K] of `excess` [R] rows, by their `distance` [R, K, K], which is overwritten.

    The row with the smallest mean distance to its two nearest neighbours goes, the first on ties.
    That changes the others' neighbours, so the method is sequential.
    """
    width = distance.shape[-1]
    removed_at = torch.full_like(distance[:, 0], math.inf)
    for step in range(steps):
        first, neighbour = distance.min(-1, keepdim=True)
        second = distance.scatter_(-1, neighbour, math.inf).amin(-1)
        distance.scatter_(-1, neighbour, first)
        removed = (second + first[..., 0]).argmin(-1, keepdim=True)
        row = removed[..., None].expand(-1, 1, width)
        distance.scatter_(1, row, math.inf).scatter_(2, row.mT, math.inf)
        removed_at.scatter_(-1, removed, removed_at.gather(-1, removed).clamp_(max=step))
    return removed_at < excess[:, None]
