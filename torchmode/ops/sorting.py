"""The one sorting primitive: stable, with NaN last and both zeros equal, on every device."""

import torch
from torch import Tensor

from torchmode._dispatch import dispatched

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


@dispatched
def argsort(values: Tensor) -> Tensor:
    """Sort the last axis in ascending order, stably and with NaN last, alike on every device.

    Args:
        values: Numbers or bools, [..., N].

    Returns:
        The sorting indices, int64 [..., N].

    Example:
        >>> argsort(torch.tensor([2.0, torch.nan, 1.0, 2.0])).tolist()
        [2, 0, 3, 1]
    """
    return _sortable(values).argsort(dim=-1, stable=True)


@dispatched
def sort_integers(values: Tensor) -> Tensor:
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
