import numpy as np
import pytest
import torch

from tests.ops.cases import CASES, objectives
from torchmode import ops

pytestmark = pytest.mark.usefixtures("path")


@pytest.mark.parametrize(("kind", "dtype"), CASES)
def test_argsort_is_stable_with_nan_last(kind, dtype):
    for shape in [(1, 1), (3, 2), (3, 65), (2, 2, 300)]:
        values = objectives(kind, shape, dtype)
        expected = np.argsort(values.numpy(), kind="stable")
        assert ops.argsort(values).tolist() == expected.tolist()
        assert ops.argsort(values[0]).tolist() == expected[0].tolist()


@pytest.mark.parametrize(
    "dtype", [torch.bool, torch.uint8, torch.int8, torch.int32, torch.half, torch.bfloat16]
)
def test_argsort_takes_narrow_types(dtype):
    values = objectives("ties", (1, 70))[0].long().to(dtype)
    assert ops.argsort(values).tolist() == sorted(range(70), key=values.tolist().__getitem__)


def test_argsort_tells_the_largest_integers_apart():
    values = torch.tensor([2**63 - 1, -(2**63) + 1, 2**63 - 2, -(2**63), 1, 0, -1, 0])
    assert ops.argsort(values).tolist() == [3, 1, 6, 5, 7, 4, 2, 0]
