"""Call a C++ kernel on tensors."""

import ctypes
import struct
from pathlib import Path
from typing import Any

import torch
from torch import Tensor

_REFUSED = -1  # `kRefused` in common.h


def alike(first: Tensor, *others: Tensor | None) -> bool:
    """Whether these are floats of one kind, which is what every kernel takes."""
    dtype = first.dtype
    for other in others:
        if other is not None and other.dtype is not dtype:
            return False
    is_float = dtype is torch.float32 or dtype is torch.float64
    return is_float and first.numel() > 0 and not first.requires_grad


def is_index(index: Tensor | None, *shape: int) -> bool:
    return index is None or (index.dtype is torch.int64 and index.shape == shape)


def match(first: Any, second: Any) -> bool:
    """Whether two populations are sound, and differ in nothing but their sizes."""
    runs, n_var, n_obj, n_ineq = len(first.x), *(part.shape[-1] for part in first[:3])
    for x, f, g, violation in (first, second):
        size = violation.shape[-1]
        shapes = (runs, size, n_var), (runs, size, n_obj), (runs, size, n_ineq), (runs, size)
        if (x.shape, f.shape, g.shape, violation.shape) != shapes:
            return False
    return alike(*first, *second)


class Library:
    def __init__(self, path: Path) -> None:
        self._library = ctypes.CDLL(str(path))

    def _call(self, kernel: str, like: Tensor, *arguments: Tensor | int | None) -> int:
        """Run the kernel for the dtype of `like`, and give what it returns."""
        numbers, held = [torch.get_num_threads()], []
        for one in arguments:
            if isinstance(one, int):
                numbers.append(one)
            elif one is None:
                numbers.append(0)
            else:
                held.append(one.contiguous())
                numbers.append(held[-1].data_ptr())
        entry = getattr(self._library, f"{kernel}_entry")
        entry.restype = ctypes.c_int64
        return int(entry(like.dtype is torch.float64, struct.pack(f"{len(numbers)}q", *numbers)))

    def _fill(
        self, out: Tensor, kernel: str, like: Tensor, *arguments: Tensor | int | None
    ) -> Tensor:
        """`out`, which the kernel takes last, or NotImplemented if it refuses the indices."""
        return NotImplemented if self._call(kernel, like, *arguments, out) == _REFUSED else out
