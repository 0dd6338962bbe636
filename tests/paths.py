"""The ways in which an operator can run. All must give the same bits."""

import collections
import contextlib
import functools

import pytest
import torch
from torch.utils._python_dispatch import TorchDispatchMode

from torchmode import _dispatch
from torchmode._backends.cpp import build
from torchmode._backends.select import choose_kernels

PATHS = ["torch", "numpy", "compiled"]


class Recorder(TorchDispatchMode):
    """Counts torch's operations. Under it nothing goes to a CPU twin, just as on CUDA."""

    def __init__(self):
        super().__init__()
        self.calls = collections.Counter()

    def __torch_dispatch__(self, func, types, args=(), kwargs=None):
        self.calls[func] += 1
        return func(*args, **(kwargs or {}))


@functools.cache
def kernels():
    """The compiled kernels. Only a machine without a compiler skips: a failed build must fail."""
    try:
        build.library_path()
    except build.BuildError as error:
        pytest.skip(str(error))
    return choose_kernels(True, torch.device("cpu"), 0)


def on_path(name):
    if name == "compiled":
        return _dispatch.using(kernels())
    return Recorder() if name == "torch" else contextlib.nullcontext()
