"""Every CUDA kernel's PTX equals the torch definition. `make gpu-matrix` tries many more cases."""

import torch

from tests.gpu import emulated
from tests.gpu.matrix import assert_agrees, every_kernel
from tests.paths import Recorder
from torchmode import _dispatch, ops

SAMPLES = [
    ("random", 1, 1),
    ("ties", 33, 3),
    ("duplicates", 20, 2),
    ("zeros", 12, 3),
    ("ulps", 17, 2),
    ("infinite", 16, 4),
    ("nan", 21, 2),
    ("front", 24, 3),
    ("chain", 10, 10),
]


@every_kernel
def test_a_kernel_equals_its_definition(kernel):
    assert_agrees(kernel, SAMPLES, torch.float32)


def test_an_operator_reaches_its_kernel_also_under_a_dispatch_mode():
    values = torch.tensor([2.0, torch.nan, 1.0, 2.0])
    with emulated() as gpu, Recorder() as recorder, _dispatch.recording() as calls:
        order = ops.argsort(values)
    assert order.tolist() == [2, 0, 3, 1]
    assert gpu.launches == ["argsort"]
    assert calls == {("argsort", "cuda"): 1}
    assert list(recorder.calls) == [torch.ops.aten.new_empty.default]
