"""Run an operator by a back end's kernel where one applies, and by its torch definition otherwise.

Every kernel gives the same bits as the definition. A back end is a folder of `_backends`, whose
modules register their kernels against the operators:

    @select_survivors.register("cpp", when=conditions.SURVIVORS)
    def _(parents: Population, trials: Population, prune: bool, distinct: bool) -> ...
"""

import functools
import importlib
import inspect
import pkgutil
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, NamedTuple, ParamSpec, Protocol, TypeVar, cast

import torch
from torch import Tensor

_P = ParamSpec("_P")
_R = TypeVar("_R")

_is_traced = torch._C._len_torch_dispatch_stack  # noqa: SLF001
_cpu_is_gpu = False  # while the tests run the GPU's kernels in an emulator


def on_host(tensor: Tensor) -> bool:
    """Whether `tensor` is plain CPU memory that nobody is tracing.

    A dispatch mode cannot see a kernel, so under one the torch definitions run.
    """
    return type(tensor) is Tensor and tensor.is_cpu and not (_cpu_is_gpu or _is_traced())


def on_gpu(tensor: Tensor) -> bool:
    """Whether `tensor` is plain CUDA memory that nobody is tracing."""
    if type(tensor) is not Tensor:
        return False
    return tensor.is_cpu if _cpu_is_gpu else tensor.is_cuda and not _is_traced()


def is_gpu(device: torch.device) -> bool:
    return _cpu_is_gpu or device.type == "cuda"


def choose_lazily(
    condition: Tensor, if_true: Callable[[], Tensor], if_false: Callable[[], Tensor]
) -> Tensor:
    """`torch.where` over two tensors of one shape. A CPU makes only those that it will use."""
    if on_host(condition) and (share := int(condition.sum())) in (0, condition.numel()):
        return if_true() if share else if_false()
    return torch.where(condition, if_true(), if_false())


@dataclass(frozen=True, eq=False)
class Backend:
    """A set of kernels, and the tensors that they can work on."""

    name: str
    """Its folder in `_backends`, and the name that its kernels are registered under."""
    accepts: Callable[[Tensor], bool]
    """Whether it can run a call, judged by the call's first tensor."""
    fallback: "Backend | None" = None
    """The back end to try next, before the torch definition."""


class Kernel(NamedTuple):
    """One back end's version of an operator. Both functions take the operator's arguments."""

    run: Callable[..., Any]
    """It may return `NotImplemented` for values that it cannot take, such as a bad index."""
    when: Callable[..., bool]


NUMPY = Backend("numpy", on_host)
CUDA = Backend("cuda", on_gpu, fallback=NUMPY)

_kernels: dict[str, dict[Callable[..., Any], Kernel]] = {}  # by back end, then by operator
_backend: ContextVar[Backend | None] = ContextVar("backend", default=None)  # None outside a run
_calls: ContextVar[Counter[tuple[str, str]] | None] = ContextVar("calls", default=None)


@contextmanager
def using(backend: Backend | None) -> Iterator[None]:
    """Run this thread's operators on `backend`. `None` compiles nothing: numpy, or else torch."""
    token = _backend.set(backend or NUMPY)
    try:
        yield
    finally:
        _backend.reset(token)


@contextmanager
def recording() -> Iterator[Counter[tuple[str, str]]]:
    """Count this thread's calls by the names of the operator and of the back end, or "torch"."""
    calls: Counter[tuple[str, str]] = Counter()
    token = _calls.set(calls)
    try:
        yield calls
    finally:
        _calls.reset(token)


@functools.cache
def kernels_of(backend: str) -> dict[Callable[..., Any], Kernel]:
    """The kernels of a back end, by operator. The first call imports the modules of its folder."""
    package = importlib.import_module(f"torchmode._backends.{backend}")
    for module in pkgutil.iter_modules(package.__path__):
        importlib.import_module(f"{package.__name__}.{module.name}")
    return _kernels.setdefault(backend, {})


def has_kernel(operator: Callable[..., Any], *arguments: Any) -> bool:
    """Whether this thread's back end has a kernel of its own for a call of these shapes."""
    kernel = kernels_of((_backend.get() or NUMPY).name).get(operator)
    return kernel is not None and kernel.when(*arguments)


class Operator(Protocol[_P, _R]):
    """A function that kernels can be registered against."""

    def __call__(self, *args: _P.args, **kwargs: _P.kwargs) -> _R: ...

    def register(
        self, backend: str, *, when: Callable[..., bool]
    ) -> Callable[[Callable[_P, _R]], Callable[_P, _R]]:
        """Make a function the kernel of `backend` for the calls that satisfy `when`."""


def dispatched(definition: Callable[_P, _R]) -> Operator[_P, _R]:
    """Make a torch definition an `Operator`. It takes a tensor or a record of tensors first."""
    signature = inspect.signature(definition)
    name, arity = definition.__name__, len(signature.parameters)
    if any(one.kind is not one.POSITIONAL_OR_KEYWORD for one in signature.parameters.values()):
        raise TypeError(f"Kernels are called by position, so {name} must have plain parameters.")
    by_torch: Callable[..., Any] = definition

    @functools.cache
    def candidates(backend: Backend) -> list[tuple[Backend, Kernel]]:
        later = candidates(backend.fallback) if backend.fallback else []
        kernel = kernels_of(backend.name).get(operator)
        return [(backend, kernel), *later] if kernel else later

    @functools.wraps(definition)
    def operator(*args: Any, **kwargs: Any) -> Any:
        if kwargs or len(args) != arity:
            args = _by_position(name, signature, args, kwargs)
        first = args[0]
        if isinstance(first, tuple) and first:
            first = first[0]
        calls = _calls.get()
        chosen = _backend.get() or (CUDA if on_gpu(first) else NUMPY)
        for backend, (run, when) in candidates(chosen):
            if backend.accepts(first) and when(*args):
                result = run(*args)
                if result is not NotImplemented:
                    if calls is not None:
                        calls[name, backend.name] += 1
                    return result
        if calls is not None:
            calls[name, "torch"] += 1
        return by_torch(*args)

    def register(backend: str, *, when: Callable[..., bool]) -> Callable[..., Any]:
        def add(run: Callable[..., Any]) -> Callable[..., Any]:
            _add_kernel(backend, operator, Kernel(run, when))
            candidates.cache_clear()
            return run

        return add

    operator.register = register  # type: ignore[attr-defined]
    return cast("Operator[_P, _R]", operator)


def _by_position(
    name: str, signature: inspect.Signature, args: tuple[Any, ...], kwargs: dict[str, Any]
) -> tuple[Any, ...]:
    try:
        bound = signature.bind(*args, **kwargs)
    except TypeError as error:
        raise TypeError(f"{name}(): {error}") from None
    bound.apply_defaults()
    return bound.args


def _add_kernel(backend: str, operator: Callable[..., Any], kernel: Kernel) -> None:
    subject = f"The {backend} kernel of {operator.__name__}"
    needed, given = inspect.signature(operator), inspect.signature(kernel.run)
    if given != needed:
        raise TypeError(f"{subject} has the signature {given}, but needs {needed}.")
    checked = list(inspect.signature(kernel.when).parameters)
    if checked != list(needed.parameters):
        raise TypeError(
            f"{subject} has a condition on {checked}, but needs one on {list(needed.parameters)}."
        )
    registered = _kernels.setdefault(backend, {})
    if operator in registered:
        raise ValueError(f"{subject} is already registered.")
    registered[operator] = kernel
