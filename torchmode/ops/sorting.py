"""The one sorting primitive: stable, with NaN last and both zeros equal, on every device."""

import numpy as np
import torch
from torch import Tensor

from torchmode._backend import on_host

_INFINITY_BITS = {torch.int32: 0x7F800000, torch.int64: 0x7FF0000000000000}


def _sortable(values: Tensor) -> Tensor:
    """Integers in the order of `values`. Devices disagree on NaN and -0, but not on these."""
    if not values.is_floating_point():
        return values if values.dtype == torch.int64 else values.int()
    if values.dtype == torch.float64:
        bits = values.detach().view(torch.int64)
    else:
        bits = values.detach().float().view(torch.int32)
    info, infinity = torch.iinfo(bits.dtype), _INFINITY_BITS[bits.dtype]
    magnitude = bits & info.max
    # All ones for a negative number, unless it is a NaN.
    negative = (bits & (magnitude - (infinity + 1))) >> (info.bits - 1)
    return magnitude.clamp_(max=infinity + 1).bitwise_xor_(negative).sub_(negative)


def _argsort_packed(keys: np.ndarray, index_bits: int) -> Tensor:
    """Sort keys whose low bits are free to carry their index: far faster than any argsort."""
    keys |= np.arange(keys.shape[-1])
    keys.sort()
    keys &= (1 << index_bits) - 1
    return torch.from_numpy(keys)


def argsort(values: Tensor) -> Tensor:
    """The order [..., N] that sorts the last axis upwards. Ties keep their order; NaN goes last."""
    keys = _sortable(values)
    if not on_host(keys) or not keys.numel():
        return keys.argsort(dim=-1, stable=True)
    index_bits = (keys.shape[-1] - 1).bit_length()
    array = keys.contiguous().numpy()
    if keys.dtype == torch.int32:
        return _argsort_packed(array.astype(np.int64) << index_bits, index_bits)
    # Wide keys give up their low bits. The few rows where those mattered are sorted again.
    order = _argsort_packed(array & -(1 << index_bits), index_bits)
    ordered = keys.gather(-1, order).numpy()
    wrong = (ordered[..., 1:] < ordered[..., :-1]).any(-1)
    if wrong.any():
        order.numpy()[wrong] = np.argsort(array[wrong], kind="stable")
    return order


def sort_integers(values: Tensor) -> Tensor:
    if on_host(values):
        return torch.from_numpy(np.sort(values.numpy()))
    return values.sort(dim=-1).values


def lexsort(*keys: Tensor) -> Tensor:
    """The order [..., N] that sorts by the first key, its ties by the second, and so on."""
    order = argsort(keys[-1])
    for key in keys[-2::-1]:
        order = order.gather(-1, argsort(key.gather(-1, order)))
    return order


def unsort(values: Tensor, order: Tensor) -> Tensor:
    """Undo `gather(-1, order)`."""
    return torch.empty_like(values).scatter_(-1, order, values)


def changes(ordered: Tensor) -> Tensor:
    """True where an entry of the last axis differs from the one before it, and at the first."""
    differs = torch.ones_like(ordered, dtype=torch.bool)
    differs[..., 1:] = ordered[..., 1:] != ordered[..., :-1]
    return differs


def dense_rank(values: Tensor) -> Tensor:
    """The number of distinct values below each entry of the last axis."""
    order = argsort(values)
    return unsort(changes(values.gather(-1, order)).cumsum(-1) - 1, order)
