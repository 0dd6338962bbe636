"""Non-dominated sorting in numpy, for two objectives with every row feasible and finite."""

import numpy as np
import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.numpy.sorting import FEW_VALUES, flat_order, sortable
from torchmode.ops.pareto.ranking import leading_ranks

_MAX_FRONTS = 24  # a longer chain is left to the sweep in `ops.pareto.fronts`
_NEVER = np.iinfo(np.int64).max


def _steps(ordered: np.ndarray) -> np.ndarray:
    """A count that rises wherever the flattened, sorted keys change."""
    flat = ordered.ravel()
    changed = np.empty(flat.shape, dtype=bool)
    changed[0] = True
    np.not_equal(flat[1:], flat[:-1], out=changed[1:])
    return changed.cumsum().reshape(ordered.shape)


def staircase(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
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


def peel(height: np.ndarray, enough: int) -> tuple[np.ndarray, np.ndarray] | None:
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


def is_usual(values: np.ndarray, violation: np.ndarray) -> bool:
    """Whether every row is feasible and finite."""
    return (
        not np.count_nonzero(violation != 0)
        and np.count_nonzero(np.isfinite(values)) == values.size
    )


def _two_objectives(f: Tensor, violation: Tensor, enough: int) -> bool:
    return conditions.RANKS(f, violation, enough) and f.shape[-1] == 2


@leading_ranks.register("numpy", when=_two_objectives)
def _(f: Tensor, violation: Tensor, enough: int) -> Tensor:
    values = np.ascontiguousarray(f.numpy())
    if not is_usual(values, violation.numpy()):
        return NotImplemented
    order, height = staircase(values)
    if (peeled := peel(height, enough)) is None:
        return NotImplemented
    ranks = np.empty_like(order)
    ranks.ravel()[order] = peeled[0]
    return torch.from_numpy(ranks)
