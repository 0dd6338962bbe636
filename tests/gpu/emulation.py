"""Let CPU tensors take CUDA's route, with the emulator in the place of the driver."""

import atexit
import contextlib
import functools
import shutil
import tempfile
from pathlib import Path
from unittest import mock

import torch
from torch.utils._python_dispatch import _disable_current_modes

from tests.gpu import machine
from torchmode import _dispatch
from torchmode._backends.cuda.runtime import crashes, gpus, launch, self_check

# A note that a killed test leaves behind must not bar a kernel from later tests.
NOTES = tempfile.mkdtemp(prefix="torchmode-checks-")
atexit.register(shutil.rmtree, NOTES, ignore_errors=True)


class Emulator:
    """Offers what `Driver` does."""

    description = "an emulator"

    def __init__(self, target):
        self.target = target
        self.launches = []
        """The name of the kernel of each launch. Those of self-checks are left out."""

    def load(self, image):
        return image.rstrip(b"\0").decode()

    def function(self, module, name):
        return decoded(module, name)

    def launch(self, function, call):
        assert 0 < call.blocks < 2**31
        assert 0 < call.lanes <= launch.MAX_LANES
        assert call.shared_bytes <= 48 * 1024
        assert all(tensor.is_contiguous() for tensor in call.outputs)
        self.launches.append(function.name)
        function.run(call)

    def wait(self):
        pass


decoded = functools.cache(machine.Function)


@functools.cache
def lasting_gpu(target):
    """One for the whole process, so that each kernel is decoded and checked once."""
    return gpus.Gpu(torch.device("cpu"))


@contextlib.contextmanager
def emulated(*, target="compute_75", fresh=False):
    """Send CPU tensors down CUDA's route, also under a dispatch mode, and yield the `Emulator`.

    Args:
        target: The architecture whose PTX is executed.
        fresh: Whether the kernels are loaded and checked anew, as in a new process.
    """
    gpu = gpus.Gpu(torch.device("cpu")) if fresh else lasting_gpu(target)
    emulator, find_fault = Emulator(target), self_check.find_fault

    def check_unseen(*arguments):
        # It happens once in a process, so it would only disturb what a caller counts.
        with _disable_current_modes(), mock.patch.object(emulator, "launches", []):
            return find_fault(*arguments)

    with (
        mock.patch.dict(vars(gpu), driver=emulator),
        mock.patch.object(gpus, "get", return_value=gpu),
        mock.patch.object(self_check, "find_fault", check_unseen),
        mock.patch.object(crashes, "_folder", return_value=Path(NOTES)),
        mock.patch.object(_dispatch, "_cpu_is_gpu", True),
    ):
        yield emulator
