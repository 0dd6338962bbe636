"""Compare the declared kernels with their definitions, on the cases that they declare."""

import pytest
import torch

from tests.gpu import emulated
from torchmode._backends.cuda.runtime import registry
from torchmode._backends.cuda.runtime.samples import Sample

CPU = torch.device("cpu")
every_kernel = pytest.mark.parametrize(
    "kernel", registry.declarations(), ids=lambda kernel: kernel.name
)


def assert_agrees(kernel, samples, dtype, **emulation):
    """Each of `samples` is a kind, N and M."""
    with emulated(**emulation) as gpu:
        for sample in samples:
            for number, arguments in enumerate(kernel.cases(Sample(*sample, dtype, CPU))):
                assert kernel.agrees(arguments), f"case {number} of {sample}"
    assert gpu.launches
