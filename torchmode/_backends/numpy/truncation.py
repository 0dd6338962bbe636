"""Rank-and-crowd survival in numpy, for the usual case: every row feasible and finite."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.numpy.population import as_pairs, take_pairs
from torchmode._backends.numpy.ranking import is_usual, peel, staircase
from torchmode._backends.numpy.sorting import flat_order, run_starts, sortable
from torchmode.ops.survival.truncation import select_by_crowding, select_survivors, truncate
from torchmode.population import Population


def _plain_biobjective(
    f: Tensor, violation: Tensor, size: int, prune: bool, distinct: bool
) -> bool:
    if prune or distinct:
        return False
    return conditions.BY_CROWDING(f, violation, size, prune, distinct) and f.shape[-1] == 2


@select_by_crowding.register("numpy", when=_plain_biobjective)
def _(f: Tensor, violation: Tensor, size: int, prune: bool, distinct: bool) -> Tensor:
    kept = _select(f.numpy(), violation.numpy(), size)
    return NotImplemented if kept is None else torch.from_numpy(kept)


def _plain_biobjective_populations(
    parents: Population, trials: Population, prune: bool, distinct: bool
) -> bool:
    if prune or distinct:
        return False
    return conditions.SURVIVORS(parents, trials, prune, distinct) and parents.f.shape[-1] == 2


@select_survivors.register("numpy", when=_plain_biobjective_populations)
def _(parents: Population, trials: Population, prune: bool, distinct: bool) -> Sequence[Tensor]:
    pairs = as_pairs(parents, trials)
    kept = _select(np.concatenate(pairs[1], 1), np.concatenate(pairs[3], 1), parents.size)
    return NotImplemented if kept is None else take_pairs(kept, pairs)


def _select(f: np.ndarray, violation: np.ndarray, size: int) -> np.ndarray | None:
    """Two objectives: ranking leaves each front in order, so crowding needs no sort of its own."""
    values = np.ascontiguousarray(f)
    if not is_usual(values, violation):
        return None
    order, height = staircase(values)
    if (peeled := peel(height, size)) is None:
        return None
    rank, last = peeled
    cut = rank == last
    places = cut.ravel().nonzero()[0]
    members = order.take(places)
    crowding = _crowding_along(values, members, height.take(places), np.add.reduce(cut, -1))
    # A distance is never negative, so its bits sort as it does. The largest come first.
    bits = crowding.view(f"i{values.itemsize}")
    claim = np.empty(order.shape, bits.dtype)
    claim.ravel()[order] = -(rank < last).astype(bits.dtype) ^ ((1 << 8 * bits.itemsize - 1) - 1)
    claim.ravel()[members] = -bits
    return _best(claim, size)


@np.errstate(all="ignore")
def _crowding_along(
    values: np.ndarray, members: np.ndarray, height: np.ndarray, counts: np.ndarray
) -> np.ndarray:
    """The crowding distances in one front of each run. `members` has them end to end, in order."""
    points = values.reshape(-1, 2).take(members, 0)
    ends = counts.cumsum() - 1
    starts = ends - counts + 1
    share = np.empty_like(points)
    np.subtract(points[2:], points[:-2], out=share[1:-1])
    share /= (points.take(ends, 0) - points.take(starts, 0)).repeat(counts, 0)
    np.fmax(share, 0, out=share)  # 0 for NaN
    share[starts] = share[ends] = np.inf
    # The second objective runs backwards, except through duplicates, which stay in row order.
    level = np.zeros(len(members) + 1, dtype=bool)
    np.equal(height[1:], height[:-1], out=level[1:-1])
    level[starts] = False
    edges = (level[1:] != level[:-1]).nonzero()[0].reshape(-1, 2)
    second = share[:, 1]
    second[edges] = second[edges[:, ::-1]]
    return np.abs(share[:, 0] + second)


def _best(claim: np.ndarray, size: int) -> np.ndarray:
    """The ascending indices of each run's `size` lowest claims."""
    best = flat_order(claim)[:, :size] - run_starts(*claim.shape)
    best.sort()
    return best


def _without_pruning(f: Tensor, rank: Tensor, size: int, prune: bool) -> bool:
    return not prune and conditions.TRUNCATION(f, rank, size, prune)


@truncate.register("numpy", when=_without_pruning)
def _(f: Tensor, rank: Tensor, size: int, prune: bool) -> Tensor:
    values, ranks = f.numpy(), rank.numpy()
    if not np.isfinite(values).all():
        return NotImplemented
    last_rank = np.sort(ranks)[:, size - 1, None]
    cut = ranks == last_rank
    crowding = _crowding(np.stack([values[..., m] for m in range(values.shape[-1])]), cut)
    # A distance is never negative, so its bits sort as it does. The largest come first.
    claim = -np.abs(crowding).view(f"i{values.itemsize}")
    claim *= cut
    claim += np.sign(ranks - last_rank).astype(claim.dtype) * np.iinfo(claim.dtype).max
    return torch.from_numpy(_best(claim, size))


@np.errstate(all="ignore")
def _crowding(columns: np.ndarray, member: np.ndarray) -> np.ndarray:
    """The crowding distances [R, N] within the front `member`, from `columns` [M, R, N]."""
    keys = sortable(columns, False)
    order = flat_order(_members_first(keys, member))
    value = columns.take(order)
    run, last = np.arange(len(member)), member.sum(-1) - 1
    low, high = value[..., 0], value[:, run, last]
    share = np.empty_like(value)
    np.subtract(value.ravel()[2:], value.ravel()[:-2], out=share.ravel()[1:-1])
    share /= (high - low)[..., None]
    np.fmax(share, 0, out=share)  # 0 for NaN
    varies = high > low
    share[..., 0] = share[:, run, last] = np.where(varies | ~varies.any(0), np.inf, 0)
    value.ravel()[order] = share
    return sum(value[1:], value[0])


def _members_first(keys: np.ndarray, member: np.ndarray) -> np.ndarray:
    if keys.dtype.kind == "f":
        return np.where(member, keys, np.inf)
    # The least integer for a member and the greatest for the others, without a branch.
    return np.maximum(keys, np.iinfo(keys.dtype).max ^ -member.astype(keys.dtype))
