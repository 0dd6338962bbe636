"""Sorting in numpy. Keys that carry their index sort several times faster than any argsort."""

import functools
import math

import numpy as np
import torch
from torch import Tensor

from torchmode.ops.sorting import argsort, sort_integers

FEW_VALUES = 600  # for these, making keys costs more calls than it saves
_INTEGER_OF = {4: (np.int32, 0x7F800000), 8: (np.int64, 0x7FF0000000000000)}
_DTYPES = {torch.bool, torch.int16, torch.int32, torch.int64, torch.float32, torch.float64}


def sortable(values: np.ndarray, may_hold_nan: bool = True) -> np.ndarray:
    """Keys for `flat_order`: integers in the order of `values`, both zeros equal and NaN last."""
    if values.dtype.kind != "f" or values.size <= FEW_VALUES:
        return values
    integer, infinity = _INTEGER_OF[values.itemsize]
    sign_bit = 8 * values.itemsize - 1
    bits = values.view(integer)
    keys = bits & ((1 << sign_bit) - 1)
    negative = bits >> sign_bit
    if may_hold_nan and keys.max(initial=0) > infinity:
        negative &= (keys - (infinity + 1)) >> sign_bit
        np.minimum(keys, infinity + 1, out=keys)
    keys ^= negative
    keys -= negative
    return keys


@functools.lru_cache(maxsize=16)
def _positions(shape: tuple[int, ...]) -> np.ndarray:
    return np.arange(math.prod(shape)).reshape(shape)


def run_starts(runs: int, size: int) -> np.ndarray:
    """Where each run [R, 1] begins, once runs of `size` lie end to end."""
    return _positions((runs, size))[:, :1]


def flat_order(keys: np.ndarray) -> np.ndarray:
    """The stable order of the last axis of `keys`, as positions in the flattened array."""
    position = _positions(keys.shape)
    if keys.size <= FEW_VALUES:
        return keys.argsort(kind="stable") + position[..., :1]
    position_bits = (keys.size - 1).bit_length()
    # Wide keys give up their low bits. The few rows where those mattered are sorted again.
    is_wide = keys.itemsize == 8
    packed = keys & -(1 << position_bits) if is_wide else keys.astype(np.int64) << position_bits
    packed |= position
    packed.sort()
    packed &= (1 << position_bits) - 1
    if is_wide:
        ordered = keys.take(packed)
        wrong = (ordered[..., 1:] < ordered[..., :-1]).any(-1)
        if wrong.any():
            packed[wrong] = np.argsort(keys[wrong], kind="stable") + position[wrong][..., :1]
    return packed


def _has_rows_to_sort(values: Tensor) -> bool:
    return values.dtype in _DTYPES and values.ndim > 0 and values.numel() > 0


@argsort.register("numpy", when=_has_rows_to_sort)
def _(values: Tensor) -> Tensor:
    order = flat_order(sortable(np.ascontiguousarray(values.detach().numpy())))
    order -= _positions(order.shape)[..., :1]
    return torch.from_numpy(order)


def _has_rows_of_integers(values: Tensor) -> bool:
    return values.dtype is torch.int64 and values.ndim > 0


@sort_integers.register("numpy", when=_has_rows_of_integers)
def _(values: Tensor) -> Tensor:
    return torch.from_numpy(np.sort(values.numpy()))
