"""See what a step does that a graph could not repeat, before CUDA does.

CUDA refuses such a call only by spoiling the capture, and torch recovers badly from that.
"""

from collections.abc import Callable, Sequence
from typing import Any

import torch
from torch import Tensor
from torch.overrides import TorchFunctionMode

# The host gets values from these, or needs values to know the shape of the result.
_READS = {
    *("item", "tolist", "numpy", "cpu", "__array__", "equal", "allclose", "is_nonzero"),
    *("__bool__", "__int__", "__index__", "__float__", "__contains__"),
    *("nonzero", "argwhere", "masked_select", "unique", "unique_consecutive", "bincount"),
}
_UPLOADS = {"tensor", "new_tensor", "as_tensor", "asarray"}


class NeedsHostError(Exception):
    """The step reads from the GPU or uploads to it."""


class Watch(TorchFunctionMode):
    """Stops a step that needs the host. Unlike a dispatch mode, it leaves the kernels in use."""

    def __init__(self, device: torch.device) -> None:
        super().__init__()
        self.borrowed: dict[int, Tensor] = {}
        """By their ids, the tensors that the step used but did not make, such as cached weights."""
        self._device = device
        self._made: set[int] = set()

    def __torch_function__(
        self, func: Callable[..., Any], types: Any, args: Sequence[Any] = (), kwargs: Any = None
    ) -> Any:
        kwargs, name = kwargs or {}, getattr(func, "__name__", "")
        given = _tensors([*args, *kwargs.values()])
        if _transfers(name, args) or any(one.device != self._device for one in given):
            raise NeedsHostError(name)
        self.borrowed |= {id(one): one for one in given if id(one) not in self._made}
        result = func(*args, **kwargs)
        self._made.update(map(id, _tensors(result)))
        return result


def _transfers(name: str, args: Sequence[Any]) -> bool:
    if name in ("__getitem__", "__setitem__"):
        return any(map(_is_host_index, args[1] if isinstance(args[1], tuple) else [args[1]]))
    return name in _READS or (name in _UPLOADS and not isinstance(args[-1], Tensor))


def _is_host_index(index: Any) -> bool:
    """A mask or a single number is read, and a list is uploaded."""
    if isinstance(index, Tensor):
        return index.dtype is torch.bool or index.ndim == 0
    return isinstance(index, list)


def _tensors(value: Any) -> list[Tensor]:
    if isinstance(value, tuple | list):
        return [tensor for part in value for tensor in _tensors(part)]
    return [value] if isinstance(value, Tensor) else []
