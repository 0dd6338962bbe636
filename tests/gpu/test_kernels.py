"""Every CUDA kernel's PTX equals the torch definition. `make gpu-matrix` tries many more cases."""

import pytest
import torch
from torch.utils._pytree import tree_leaves

from tests.gpu import emulated
from tests.gpu.matrix import SHORT_SAMPLES, assert_agrees, every_kernel
from tests.ops.cases import DTYPES
from tests.paths import Recorder
from torchmode import _dispatch, ops
from torchmode._backends.cuda.runtime.samples import Sample


@pytest.mark.parametrize("dtype", DTYPES, ids=str)
@every_kernel
def test_a_kernel_equals_its_definition(kernel, dtype):
    assert_agrees(kernel, SHORT_SAMPLES, dtype)


@every_kernel
def test_a_kernels_cases_lie_on_the_device_that_is_checked(kernel):
    sample = Sample("nan", 14, 3, torch.float64, torch.device("meta"))
    for arguments in kernel.cases(sample):
        assert all(one.is_meta for one in tree_leaves(arguments) if isinstance(one, torch.Tensor))


def test_an_operator_reaches_its_kernel_also_under_a_dispatch_mode():
    values = torch.tensor([2.0, torch.nan, 1.0, 2.0])
    with emulated() as gpu, Recorder() as recorder, _dispatch.recording() as calls:
        order = ops.argsort(values)
    assert order.tolist() == [2, 0, 3, 1]
    assert gpu.launches == ["argsort"]
    assert calls == {("argsort", "cuda"): 1}
    assert list(recorder.calls) == [torch.ops.aten.new_empty.default]
