"""Which of three equivalent paths an operator takes. All three give the same bits.

- Portable: torch alone, fixed shapes and few host reads. This is what CUDA runs.
- Host: on a CPU, reading a value is free, so operators may skip finished rows and borrow numpy.
- Compiled: on a CPU, the hottest operators hand over to their twins in `_native`.
"""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar, cast

import torch
from torch import Tensor

_Function = TypeVar("_Function", bound=Callable[..., Any])

_kernels: ContextVar[object | None] = ContextVar("kernels", default=None)


def on_host(tensor: Tensor) -> bool:
    """Whether `tensor` is plain CPU memory that nobody is tracing.

    A dispatch mode cannot see numpy or native code, so under one the portable path runs. That is
    also how the tests run CUDA's path on a CPU.
    """
    return tensor.is_cpu and type(tensor) is Tensor and not torch._C._len_torch_dispatch_stack()


@contextmanager
def using(kernels: object | None) -> Iterator[None]:
    """Let operators in this thread hand over to `kernels`, if there are any."""
    token = _kernels.set(kernels)
    try:
        yield
    finally:
        _kernels.reset(token)


def has_twin(function: _Function) -> _Function:
    """Mark an operator whose compiled twin has the same name and arguments, a tensor first."""
    name = function.__name__.lstrip("_")

    @functools.wraps(function)
    def dispatch(first: Tensor, *rest: Any) -> Any:
        kernels = _kernels.get()
        if kernels is not None and on_host(first):
            return getattr(kernels, name)(first, *rest)
        return function(first, *rest)

    return cast(_Function, dispatch)
