"""The ways in which an operator can run. All must give the same bits."""

import collections
import functools

import pytest
import torch
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_map_only

from tests.ops.cases import assert_same_bits
from torchmode import _dispatch
from torchmode._backends import cache
from torchmode._backends.cpp import build
from torchmode._backends.select import choose_kernels

BACKENDS = {"torch": "torch", "numpy": "numpy", "compiled": "cpp"}  # as `recording` names them
PATHS = list(BACKENDS)
# Unlike the path "torch", this keeps the branches that definitions take on a CPU.
NO_KERNELS = _dispatch.Backend("numpy", accepts=lambda tensor: False)


class Recorder(TorchDispatchMode):
    """Counts torch's operations. Under it no CPU kernel runs, just as on CUDA."""

    def __init__(self):
        super().__init__()
        self.calls = collections.Counter()

    def __torch_dispatch__(self, func, types, args=(), kwargs=None):
        self.calls[func] += 1
        return func(*args, **(kwargs or {}))


@functools.cache
def kernels():
    """The C++ back end. Only a machine without a compiler skips: a failed build must fail."""
    try:
        build.find_compiler()
    except build.BuildError as error:
        pytest.skip(str(error))
    return choose_kernels(True, torch.device("cpu"), 0)


@functools.cache
def built_library():
    """The content of the real library, for stand-ins of the compiler."""
    kernels()
    stored = cache.intact_files(cache.cache_folder(), build.library_name(), ".so")
    return next(iter(stored.values()))


def on_path(name):
    if name == "compiled":
        return _dispatch.using(kernels())
    return Recorder() if name == "torch" else _dispatch.using(None)


def on_copies(function, arguments):
    """Call `function` on copies of the tensors, since some operators use theirs up."""
    return function(*tree_map_only(torch.Tensor, torch.clone, arguments))


def outcome_on(backend, function, arguments):
    with _dispatch.using(backend):
        try:
            return on_copies(function, arguments)
        except Exception as error:
            return error


def assert_like_torch(function, arguments, label):
    """With kernels, a call gives the same bits as without, or the same kind of error."""
    expected = outcome_on(NO_KERNELS, function, arguments)
    for backend in (_dispatch.NUMPY, kernels()):
        outcome = outcome_on(backend, function, arguments)
        try:
            if isinstance(expected, Exception) or isinstance(outcome, Exception):
                assert type(outcome) is type(expected)
            else:
                assert_same_bits(outcome, expected)
        except AssertionError:
            pytest.fail(f"{label}: {backend.name} gave {outcome!r}, but torch gave {expected!r}")
