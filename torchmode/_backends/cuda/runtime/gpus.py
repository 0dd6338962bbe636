"""What a process knows about each GPU: the kernels that it has loaded, and which it trusts."""

import functools
from collections.abc import Callable
from typing import Any

import torch

from torchmode._backends.cuda.runtime import build
from torchmode._backends.cuda.runtime.driver import Driver


class Gpu:
    def __init__(self, device: torch.device) -> None:
        self.device = device
        self.faults: dict[tuple[Callable[..., Any], torch.dtype], str | None] = {}
        """For each operator and dtype that has been checked: why torch runs instead, or `None`."""
        self.warned: set[str] = set()
        self._modules: dict[tuple[str, torch.dtype], Any] = {}
        self._functions: dict[tuple[str, torch.dtype], Any] = {}

    @functools.cached_property
    def driver(self) -> Driver:
        return Driver(self.device)

    def function(self, kernel: str, dtype: torch.dtype) -> Any:
        """The driver's handle of a `kernel` such as "sorting.cu:argsort"."""
        if (kernel, dtype) not in self._functions:
            file, name = kernel.split(":")
            if (file, dtype) not in self._modules:
                image = build.image(file, dtype, self.driver.target)
                self._modules[file, dtype] = self.driver.load(image)
            self._functions[kernel, dtype] = self.driver.function(self._modules[file, dtype], name)
        return self._functions[kernel, dtype]


@functools.cache
def get(device: torch.device) -> Gpu:
    return Gpu(device)
