"""Small helpers for tensors whose leading axes are runs."""

import functools
import math
from collections.abc import Iterator
from typing import Any

import torch
from torch import Tensor

from torchmode._utils.checks import check_count

_MAX_PAIRS = 1 << 21
MIN_EXPONENT = -40.0  # e**-40 is lost beside 1 even in float64, and underflow is slow


def per_run(value: float | Tensor, like: Tensor) -> Tensor:
    """Broadcast a parameter that is given for all runs, for each run or for each member.

    A number and a tensor that holds it give the same bits.

    Args:
        value: A number, or a tensor over the leading axes of `like`, such as [R] or [R, N].
        like: The tensor that the parameter will be combined with.

    Returns:
        A tensor that broadcasts against `like`, in its dtype and on its device.

    Example:
        >>> per_run(torch.tensor([0.5, 0.9]), torch.zeros(2, 100, 30)).shape
        torch.Size([2, 1, 1])
    """
    if not isinstance(value, Tensor):
        return like.new_full((1,) * like.ndim, value)
    shape = (*value.shape, *(1,) * like.ndim)[: like.ndim]
    return converted(value, like.device, like.dtype).reshape(shape)


def converted(values: Tensor, device: torch.device | str, dtype: torch.dtype) -> Tensor:
    """Move, and then cast. Both at once fail from Apple's GPU to float64, or give zeros."""
    return values.to(device).to(dtype)


def constant(values: tuple[Any, ...], like: Tensor, dtype: torch.dtype | None = None) -> Tensor:
    """Fixed numbers on the device of `like`, which are uploaded once. Do not write into them."""
    return _uploaded(values, like.device, dtype or like.dtype)


@functools.lru_cache(64)
@torch.inference_mode(False)  # so that it serves in either mode
def _uploaded(values: tuple[Any, ...], device: torch.device, dtype: torch.dtype) -> Tensor:
    return torch.tensor(values, dtype=dtype, device=device)


def flatten_runs(tensor: Tensor, trailing: int) -> Tensor:
    """Merge all but the last `trailing` axes into one axis of runs."""
    split = tensor.ndim - trailing
    return tensor.reshape(math.prod(tensor.shape[:split]), *tensor.shape[split:])


def arange(count: int, like: Tensor) -> Tensor:
    return torch.arange(count, device=like.device)


def sum_in_order(terms: Tensor, dim: int = -1) -> Tensor:
    """Sum a short axis from left to right, so that no device or batch size can reorder it."""
    if not terms.shape[dim]:
        return terms.sum(dim)
    total, *rest = terms.unbind(dim)
    for term in rest:
        total = total + term
    return total


def dot(a: Tensor, b: Tensor) -> Tensor:
    """The sum of `a * b` over the last axis, added in pairs so that its order is fixed."""
    return sum_in_pairs(a * b)


def sum_in_pairs(terms: Tensor) -> Tensor:
    """Sum a last axis of any length in a fixed order, by adding its halves again and again."""
    if terms.shape[-1] < 2:
        return terms.sum(-1)
    while (count := terms.shape[-1]) > 1:
        half = count // 2
        paired = terms[..., :half] + terms[..., half : 2 * half]
        if count % 2:
            paired[..., 0] += terms[..., -1]
        terms = paired
    return terms[..., 0]


def power_(base: Tensor, exponent: Tensor) -> Tensor:
    """`base ** exponent` in place. Unlike `pow`, it rounds alike wherever an entry lies."""
    tiny = torch.finfo(base.dtype).tiny
    return base.clamp_(min=tiny).log_().mul_(exponent).clamp_(min=MIN_EXPONENT).exp_()


def as_count(name: str, value: int | Tensor, minimum: int = 1) -> int:
    """`value` as an int, refusing all but a whole number of at least `minimum`."""
    return check_count(name, value.tolist() if isinstance(value, Tensor) else value, minimum)


def same_size_integer(dtype: torch.dtype) -> torch.dtype:
    """The integer dtype with as many bits as float32 or float64."""
    return torch.int64 if dtype.itemsize == 8 else torch.int32


def row_blocks(rows: int, columns: int) -> Iterator[slice]:
    """Slices of the rows of a run's pairwise table, so that a big one is never whole in memory."""
    step = max(1, _MAX_PAIRS // max(1, columns))
    return (slice(start, start + step) for start in range(0, rows, step))


def dtype_name(dtype: torch.dtype | str) -> str:
    return str(dtype).removeprefix("torch.")
