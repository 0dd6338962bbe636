"""The ways in which an operator can run. All must give the same bits."""

import collections
import contextlib

from torch.utils._python_dispatch import TorchDispatchMode

PATHS = ["torch", "numpy"]


class Recorder(TorchDispatchMode):
    """Counts torch's operations. Under it nothing goes to a CPU twin, just as on CUDA."""

    def __init__(self):
        super().__init__()
        self.calls = collections.Counter()

    def __torch_dispatch__(self, func, types, args=(), kwargs=None):
        self.calls[func] += 1
        return func(*args, **(kwargs or {}))


def on_path(name):
    return Recorder() if name == "torch" else contextlib.nullcontext()
