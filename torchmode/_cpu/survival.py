"""Rank-and-crowd survival in numpy, for the usual case: every row feasible and finite."""

import numpy as np
import torch
from torch import Tensor

from torchmode._cpu.sorting import flat_order, sortable

_MOST_FRONTS = 24  # a longer chain is left to the sweep in `ops.peeling`
_NEVER = np.iinfo(np.int64).max


def _steps(ordered: np.ndarray) -> np.ndarray:
    """A count that rises wherever the flattened, sorted keys change."""
    flat = ordered.ravel()
    changed = np.empty(flat.shape, dtype=bool)
    changed[0] = True
    np.not_equal(flat[1:], flat[:-1], out=changed[1:])
    return changed.cumsum().reshape(ordered.shape)


def leading_ranks(f: Tensor, violation: Tensor, enough: int) -> Tensor:
    """Two objectives: in lexicographic order, a front is the running minima of the second."""
    values = f.numpy()
    if values.shape[-1] != 2 or violation.numpy().any() or np.isnan(values.min()):
        return NotImplemented
    first, second = (sortable(np.ascontiguousarray(values[..., m]), False) for m in range(2))
    by_second = flat_order(second)
    first = first.take(by_second)
    by_first = flat_order(first)
    # The first objective breaks ties of height, so that only duplicates remain equal.
    height = _steps(second.take(by_second)).take(by_first) << 31
    height += _steps(first.take(by_first))
    rank = np.zeros(height.shape, dtype=np.int64)
    for _ in range(_MOST_FRONTS):
        lowest = torch.from_numpy(height).cummin(-1).values.numpy()
        np.maximum(height, (height == lowest) * _NEVER, out=height)
        left = height != _NEVER
        rank += left
        if left.sum(-1).max() <= max(0, height.shape[-1] - enough):
            ranks = np.empty_like(rank)
            ranks.ravel()[by_second.take(by_first)] = rank
            return torch.from_numpy(ranks)
    return NotImplemented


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
    order = flat_order(claim)[:, :size]
    return torch.from_numpy(np.sort(order) - np.arange(0, ranks.size, ranks.shape[1])[:, None])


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
