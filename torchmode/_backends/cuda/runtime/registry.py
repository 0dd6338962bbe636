"""Declare a kernel, and run it only once it has passed its check on the GPU at hand."""

import functools
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, ParamSpec, TypeVar

import torch
from torch import Tensor

from torchmode._backends.cuda.runtime import gpus, self_check
from torchmode._backends.cuda.runtime.errors import KernelError
from torchmode._backends.cuda.runtime.self_check import Cases, Declaration
from torchmode._dispatch import Operator, kernels_of

_P = ParamSpec("_P")
_R = TypeVar("_R")

_declarations: list[Declaration] = []
_checking = threading.RLock()  # a kernel's wrapper may call other operators


def kernel(
    operator: Operator[_P, _R], *, when: Callable[..., bool], cases: Cases
) -> Callable[[Callable[_P, _R]], Callable[_P, _R]]:
    """Make a function, which has the signature of `operator`, its kernel on CUDA.

    Args:
        operator: A `dispatched` torch definition.
        when: The calls that the kernel takes, from `conditions.py`.
        cases: Yields the arguments of some calls for any `Sample`. On these the self-check and the
            tests compare the kernel with the definition.
    """

    def declare(run: Callable[_P, _R]) -> Callable[_P, _R]:
        declaration = Declaration(operator, run, when, cases)

        @functools.wraps(run)
        def checked(*arguments: Any) -> Any:
            device, dtype = _device_and_dtype(arguments)
            gpu = gpus.get(device)
            fault = _fault(declaration, gpu, dtype)
            if fault is None:
                try:
                    return run(*arguments)  # type: ignore[call-arg]
                except KernelError as error:
                    fault = gpu.faults[operator, dtype] = str(error)
            _warn_once(gpu, fault)
            return NotImplemented

        operator.register("cuda", when=when)(checked)  # type: ignore[arg-type]
        _declarations.append(declaration)
        return run

    return declare


def declarations() -> list[Declaration]:
    kernels_of("cuda")
    return _declarations


class Report(NamedTuple):
    operator: str
    dtype: torch.dtype
    fault: str | None
    """Why torch runs in the kernel's place, or `None` if the kernel passed."""


def check_all(device: torch.device) -> Iterator[Report]:
    """Build and check every kernel in both dtypes on `device`, such as "cuda:0". None warns."""
    gpu = gpus.get(device)
    for declaration in declarations():
        for dtype in (torch.float32, torch.float64):
            yield Report(declaration.name, dtype, _fault(declaration, gpu, dtype))


def _fault(declaration: Declaration, gpu: gpus.Gpu, dtype: torch.dtype) -> str | None:
    key = declaration.operator, dtype
    if key not in gpu.faults:
        with _checking:
            if key not in gpu.faults:
                gpu.faults[key] = self_check.find_fault(declaration, gpu, dtype)
    return gpu.faults[key]


def _warn_once(gpu: gpus.Gpu, fault: str) -> None:
    if fault not in gpu.warned:
        gpu.warned.add(fault)
        warnings.warn(
            f"On {gpu.device}, plain torch runs in place of torchmode's own kernels where they "
            f"fail: {fault}. The results are the same, but come more slowly. Pass compile=False "
            "to do without the kernels and this warning.",
            stacklevel=1,
        )


def _leaves(arguments: tuple[Any, ...]) -> Iterator[Any]:
    for argument in arguments:
        if isinstance(argument, tuple):
            yield from _leaves(argument)
        else:
            yield argument


def _device_and_dtype(arguments: tuple[Any, ...]) -> tuple[torch.device, torch.dtype]:
    """The device of a call, and the first floating dtype in it; float32 if there is none."""
    device = next(_leaves(arguments)).device
    for leaf in _leaves(arguments):
        dtype = leaf.dtype if isinstance(leaf, Tensor) else leaf
        if dtype is torch.float32 or dtype is torch.float64:
            return device, dtype
    return device, torch.float32
