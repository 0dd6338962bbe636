"""Launch a kernel on tensors.

Nothing is checked here: the operator's condition in `conditions.py` has vouched for the shapes.
"""

import functools
import struct
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import torch
from torch import Tensor

from torchmode._backends.cuda.runtime import gpus
from torchmode._backends.cuda.runtime.driver import Launch

_Out = TypeVar("_Out", bound=Tensor | Sequence[Tensor])

MAX_LANES = 256  # as `KERNEL` in lanes.h promises
MAX_SHARED_BYTES = 48 * 1024  # what a block gets on every GPU
_WARP = 32
_ALIGNMENT = 16  # `Arena::kAlignment`


def launch(
    kernel: str,
    like: Tensor,
    blocks: int,
    *arguments: Any,
    out: _Out,
    lanes: int = MAX_LANES,
    scratch: int = 0,
) -> _Out:
    """Run `kernel` with a block of threads for each run, and return `out`.

    Args:
        kernel: Its file and function, as in "sorting.cu:argsort".
        like: A tensor that gives the GPU. `Real` is double if it is float64, and else float.
        blocks: How many blocks run, at least 1.
        *arguments: An int or a bool arrives as an `Index`, a float as a double, and a tensor or
            `None` as a pointer to constants. A tuple arrives as its items, or as a struct of them.
        out: New tensors, which the kernel takes last and must fill.
        lanes: How many threads a block can keep busy.
        scratch: The `scratch_bytes` of a block. If it needs any, the kernel takes an `Arena` first.
    """
    outputs = [out] if isinstance(out, Tensor) else list(out)
    spilled = None
    if scratch > MAX_SHARED_BYTES:
        spilled = like.new_empty(blocks * scratch, dtype=torch.uint8)
    words = [0 if spilled is None else spilled.data_ptr(), scratch, scratch] if scratch else []
    inputs: list[Tensor] = []
    _encode(arguments, words, inputs)
    words += [one.data_ptr() for one in outputs]
    parameters = struct.pack(f"{len(words)}q", *words)
    lanes = min(MAX_LANES, _rounded_up(lanes, _WARP))
    shared = scratch if spilled is None else 0
    gpu = gpus.get(like.device)
    function = gpu.function(kernel, torch.float64 if like.dtype is torch.float64 else torch.float32)
    gpu.driver.launch(function, Launch(blocks, lanes, shared, parameters, inputs, outputs, spilled))
    return out


def launch_items(kernel: str, like: Tensor, count: int, *arguments: Any, out: _Out) -> _Out:
    """`launch` with a thread for each of `count` items. The kernel takes `count` first."""
    if not count:
        return out
    return launch(kernel, like, -(-count // MAX_LANES), count, *arguments, out=out, lanes=count)


@functools.lru_cache(maxsize=1024)
def scratch_bytes(*arrays: int) -> int:
    """The size of an `Arena` from which arrays of so many bytes each are taken."""
    return sum(_rounded_up(size, _ALIGNMENT) + _ALIGNMENT for size in arrays)


def _rounded_up(count: int, multiple: int) -> int:
    return -(-count // multiple) * multiple


def _encode(arguments: Iterable[Any], words: list[int], tensors: list[Tensor]) -> None:
    """Append the 64 bits of each argument to `words`, and each tensor to `tensors`."""
    for argument in arguments:
        if isinstance(argument, int) or argument is None:
            words.append(argument or 0)
        elif isinstance(argument, tuple):
            _encode(argument, words, tensors)
        elif isinstance(argument, float):
            words.extend(struct.unpack("q", struct.pack("d", argument)))
        else:
            tensors.append(argument.contiguous())
            words.append(tensors[-1].data_ptr())
