"""Hand an operator to its CPU twin in `_cpu`, where it has one. Every path gives the same bits."""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar, cast

import torch
from torch import Tensor

from torchmode._backends.numpy import eager

_Function = TypeVar("_Function", bound=Callable[..., Any])

_compiled: ContextVar[object | None] = ContextVar("compiled", default=None)


def on_host(tensor: Tensor) -> bool:
    """Whether `tensor` is plain CPU memory that nobody is tracing.

    A dispatch mode cannot see numpy or C++, so under one the operators run in torch alone. That is
    also how the tests run CUDA's path on a CPU.
    """
    return tensor.is_cpu and type(tensor) is Tensor and not torch._C._len_torch_dispatch_stack()


def choose_lazily(
    condition: Tensor, if_true: Callable[[], Tensor], if_false: Callable[[], Tensor]
) -> Tensor:
    """`torch.where` over two tensors of one shape. A CPU makes only those that it will use."""
    if on_host(condition) and (share := int(condition.sum())) in (0, condition.numel()):
        return if_true() if share else if_false()
    return torch.where(condition, if_true(), if_false())


@contextmanager
def using(kernels: object | None) -> Iterator[None]:
    """Let the operators in this thread hand over to the compiled `kernels`, if there are any."""
    token = _compiled.set(kernels)
    try:
        yield
    finally:
        _compiled.reset(token)


def dispatched(function: _Function) -> _Function:
    """Mark an operator that has a twin of the same name. It takes a tensor or a record first."""
    name = function.__name__.lstrip("_")
    in_numpy = getattr(eager, name, None)

    @functools.wraps(function)
    def dispatch(*arguments: Any, **keywords: Any) -> Any:
        if not keywords and on_host(a[0] if isinstance(a := arguments[0], tuple) else a):
            for twin in (getattr(_compiled.get(), name, None), in_numpy):
                if twin is not None and (result := twin(*arguments)) is not NotImplemented:
                    return result
        return function(*arguments, **keywords)

    return cast(_Function, dispatch)
