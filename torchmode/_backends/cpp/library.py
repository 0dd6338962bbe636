"""Load the built C++ kernels, and call them on tensors."""

import ctypes
import functools
import struct
from collections.abc import Callable
from pathlib import Path

import torch
from torch import Tensor

from torchmode._dispatch import NUMPY, Backend, on_host

CPP = Backend("cpp", on_host, fallback=NUMPY)

_REFUSED = -1  # `kRefused` in common.h
_library: ctypes.CDLL | None = None


def load(path: Path) -> Backend:
    """Load the library at `path`, and give the back end that runs its kernels."""
    global _library
    _library = ctypes.CDLL(str(path))
    _entry.cache_clear()
    return CPP


@functools.cache
def _entry(kernel: str) -> Callable[[bool, bytes], int]:
    entry = getattr(_library, f"{kernel}_entry")
    entry.restype = ctypes.c_int64
    return entry  # type: ignore[no-any-return,unused-ignore]


def call(kernel: str, like: Tensor, *arguments: Tensor | int | None) -> int:
    """Run `kernel` for the dtype of `like`, and give what it returns.

    Nothing is checked here: the kernel's condition in `conditions.py` has vouched for the shapes.
    """
    numbers = [torch.get_num_threads()]
    alive = []  # a contiguous copy must outlive the call
    for one in arguments:
        if isinstance(one, int):
            numbers.append(one)
        elif one is None:
            numbers.append(0)
        else:
            contiguous = one.contiguous()
            alive.append(contiguous)
            numbers.append(contiguous.data_ptr())
    return _entry(kernel)(like.dtype is torch.float64, struct.pack(f"{len(numbers)}q", *numbers))


def fill(out: Tensor, kernel: str, like: Tensor, *arguments: Tensor | int | None) -> Tensor:
    """`out`, which the kernel takes last, or NotImplemented if the kernel refuses an index."""
    return NotImplemented if call(kernel, like, *arguments, out) == _REFUSED else out


def setting(value: float | Tensor, dtype: torch.dtype) -> tuple[Tensor, int]:
    """The values and the size of a `Setting` of common.h."""
    return (value, value.numel()) if isinstance(value, Tensor) else (_constant(value, dtype), 1)


@functools.lru_cache(maxsize=64)
def _constant(value: float, dtype: torch.dtype) -> Tensor:
    return torch.full((1, 1), value, dtype=dtype, device="cpu")


def per_row(kernel: str, dtype: torch.dtype, f: Tensor, *more: Tensor | int | None) -> Tensor:
    """The result [R, N] of a kernel whose arguments begin with the sizes of `f` and with `f`."""
    shape = f.shape
    return fill(f.new_empty(shape[:2], dtype=dtype), kernel, f, *shape, f, *more)
