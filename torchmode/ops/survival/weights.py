"""Weight vectors for methods that split a problem into scalar ones. They are constants."""

import functools
from collections.abc import Callable

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from torchmode._utils.lattice import das_dennis, golden_ratio
from torchmode._utils.tensors import row_blocks

_Floats = NDArray[np.float64]


def even_weights(count: int, n_obj: int, like: Tensor) -> Tensor:
    """`count` vectors [count, n_obj] spread evenly over the simplex, in the dtype of `like`.

    They are the finest lattice of Das & Dennis (1998) that has no more than `count` points. Each
    further vector is put where the others leave the widest gap. With fewer vectors than objectives
    they are the first corners.
    """
    return _uploaded(like.device, like.dtype, _even_weights, count, n_obj)


def weight_neighbours(count: int, n_obj: int, size: int, like: Tensor) -> Tensor:
    """For each of the `even_weights`, the `size` nearest, from itself on: [count, size]."""
    return _uploaded(like.device, torch.int64, _neighbours, count, n_obj, size)


@functools.lru_cache(16)
def _uploaded(
    device: torch.device, dtype: torch.dtype, table: Callable[..., np.ndarray], *sizes: int
) -> Tensor:
    """Every generation shares this tensor, so nobody may write into it."""
    return torch.tensor(table(*sizes), dtype=dtype, device=device)


def reference_directions(count: int, n_obj: int, like: Tensor) -> Tensor:
    """Unit vectors [H, n_obj] through the finest lattice of at most `count` points, or its corners.

    If all its points lie on the boundary, the finest lattice that still fits is added inside it,
    shrunk by half (Deb & Jain 2014).
    """
    return _uploaded(like.device, like.dtype, _reference_directions, count, n_obj)


@functools.lru_cache(16)
def _reference_directions(count: int, n_obj: int) -> _Floats:
    points = das_dennis(n_obj, count)
    room = count - len(points)
    if room >= n_obj and not points.all(-1).any():
        points = np.concatenate([points, (das_dennis(n_obj, room) + 1 / n_obj) / 2])
    return points / np.linalg.norm(points, axis=-1, keepdims=True)


@functools.lru_cache(16)
def _even_weights(count: int, n_obj: int) -> _Floats:
    if n_obj == 1:
        return np.ones((count, 1))
    weights = list(das_dennis(n_obj, count)[::-1][:count])
    if len(weights) < count:
        candidates = _scattered(2000 + 20 * (count - len(weights)), n_obj).T.copy()
        distance = np.full(candidates.shape[1], np.inf)
        for index in range(count):
            if index == len(weights):
                weights.append(candidates[:, distance.argmax()])
            distance = np.minimum(distance, np.square(candidates - weights[index][:, None]).sum(0))
    return np.array(weights)


def _scattered(count: int, n_obj: int) -> _Floats:
    """Points all over the simplex: the gaps between the coordinates of a Kronecker sequence."""
    ratio = golden_ratio(n_obj - 1)
    cube = np.outer(np.arange(1, count + 1), ratio ** -np.arange(1, n_obj)) % 1
    return np.diff(np.sort(cube), prepend=0, append=1)


def _neighbours(count: int, n_obj: int, size: int) -> NDArray[np.int64]:
    # The weights of a single objective are all the same, so its members stand in a line.
    columns, index = _even_weights(count, max(2, n_obj)).T.copy(), np.arange(count)
    nearest = []
    for block in row_blocks(count, count):
        distance = sum(np.square(column[block, None] - column) for column in columns)
        # Whole numbers that carry their index, so that rounding does not settle ties.
        keys = np.rint(distance * 2.0**40).astype(np.int64) * count + index
        nearest.append(np.sort(np.partition(keys, size - 1)[:, :size]) % count)
    return np.concatenate(nearest)
