"""Rank-and-crowd survival in numpy, for the usual case: every row feasible and finite."""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from torchmode._backends.numpy.population import as_pairs, take_pairs
from torchmode._backends.numpy.sorting import FEW_VALUES, flat_order, run_starts, sortable

_MAX_FRONTS = 24  # a longer chain is left to the sweep in `ops.peeling`
_NEVER = np.iinfo(np.int64).max


def _steps(ordered: np.ndarray) -> np.ndarray:
    """A count that rises wherever the flattened, sorted keys change."""
    flat = ordered.ravel()
    changed = np.empty(flat.shape, dtype=bool)
    changed[0] = True
    np.not_equal(flat[1:], flat[:-1], out=changed[1:])
    return changed.cumsum().reshape(ordered.shape)


def _staircase(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lexicographic `flat_order` of `values` [R, N, 2], and the rows' heights in that order.

    A height sorts by the second objective and then by the first, so only duplicates are level.
    """
    if values.size <= FEW_VALUES:
        # A complex number sorts by its real part, and then by the other.
        kind = f"c{2 * values.itemsize}"
        order = flat_order(values.view(kind)[..., 0])
        return order, values[..., ::-1].copy().view(kind).take(order)
    keys = sortable(values, False)
    first, second = (np.ascontiguousarray(keys[..., m]) for m in range(2))
    by_second = flat_order(second)
    first = first.take(by_second)
    by_first = flat_order(first)
    order = by_second.take(by_first)
    if values.itemsize == 4:
        # Side by side, a row's two keys are its height, once the lower counts as unsigned.
        return order, keys.view(np.int64).take(order) ^ (1 << 31)
    height = _steps(second.take(by_second)).take(by_first) << 31
    return order, height + _steps(first.take(by_first))


def _peel(height: np.ndarray, enough: int) -> tuple[np.ndarray, np.ndarray] | None:
    """The ranks, and the last [R, 1] that `enough` rows need. A front is the running minima."""
    rank, last = np.zeros(height.shape, dtype=np.uint8), np.zeros((len(height), 1), dtype=np.uint8)
    spare = max(0, height.shape[-1] - enough)
    is_complex = height.dtype.kind == "c"
    for _ in range(_MAX_FRONTS):
        if is_complex:
            left = (height != np.minimum.accumulate(height, -1)) & (height != np.inf)
        else:
            lowest = torch.from_numpy(height).cummin(-1).values.numpy()
            left = (height != lowest) & (height != _NEVER)
        rank += left.view(np.uint8)
        short = np.add.reduce(left, -1, np.int32, keepdims=True) > spare
        if not np.count_nonzero(short):
            return rank, last
        last += short.view(np.uint8)
        if is_complex:
            height = np.where(left, height, np.inf)
        else:
            height = np.maximum(height, -left.astype(np.int64) ^ _NEVER)  # where, without a branch
    return None


def _is_usual(values: np.ndarray, violation: np.ndarray) -> bool:
    return (
        values.shape[-1] == 2
        and values.dtype in (np.float32, np.float64)
        and not np.count_nonzero(violation != 0)
        and np.count_nonzero(np.isfinite(values)) == values.size > 0
    )


def leading_ranks(f: Tensor, violation: Tensor, enough: int) -> Tensor:
    values = np.ascontiguousarray(f.numpy())
    if not _is_usual(values, violation.numpy()):
        return NotImplemented
    order, height = _staircase(values)
    if (peeled := _peel(height, enough)) is None:
        return NotImplemented
    ranks = np.empty_like(order)
    ranks.ravel()[order] = peeled[0]
    return torch.from_numpy(ranks)


def select_by_crowding(
    f: Tensor, violation: Tensor, size: int, prune: bool, distinct: bool
) -> Tensor:
    kept = None if prune or distinct else _select(f.numpy(), violation.numpy(), size)
    return NotImplemented if kept is None else torch.from_numpy(kept)


def select_survivors(parents: Any, trials: Any, prune: bool, distinct: bool) -> list[Tensor]:
    if prune or distinct or parents.f.shape[-1] != 2 or not (pairs := as_pairs(parents, trials)):
        return NotImplemented
    kept = _select(np.concatenate(pairs[1], 1), np.concatenate(pairs[3], 1), parents.size)
    return NotImplemented if kept is None else take_pairs(kept, pairs)


def _select(f: np.ndarray, violation: np.ndarray, size: int) -> np.ndarray | None:
    """Two objectives: ranking leaves each front in order, so crowding needs no sort of its own."""
    values = np.ascontiguousarray(f)
    if not _is_usual(values, violation):
        return None
    order, height = _staircase(values)
    if (peeled := _peel(height, size)) is None:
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


def truncate(f: Tensor, rank: Tensor, size: int, prune: bool) -> Tensor:
    values, ranks = f.numpy(), rank.numpy()
    if prune or not np.isfinite(values).all():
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
