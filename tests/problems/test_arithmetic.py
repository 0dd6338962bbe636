import math
from fractions import Fraction

import numpy as np
import pytest
import torch
from torch._subclasses import FakeTensorMode

from torchmode.problems.arithmetic import Constant, Rotation, power, running_sums


@pytest.mark.parametrize("scale", [15.9, 1, 1e-3])
def test_a_rotation_is_exact_to_the_last_places(scale):
    rng = np.random.default_rng(0)
    thousandths, x = rng.integers(-1000, 1001, (32, 32)), rng.uniform(-scale, scale, 32)
    exact = [
        float(sum(Fraction(value) * r for value, r in zip(x, row, strict=True)) / 1000)
        for row in thousandths.tolist()
    ]
    rotated = Rotation(thousandths / 1000)(torch.from_numpy(x)[None])[0]
    np.testing.assert_allclose(rotated, exact, rtol=1e-15)


@pytest.mark.parametrize("size", [1, 31, 32, 1000])
def test_running_sums(size):
    y = np.stack([np.random.default_rng(0).random(size), np.ones(size), np.zeros(size)])
    up_to = [[math.fsum(row[: i + 1]) for i in range(size)] for row in y]
    after = [[math.fsum(row[i + 1 :]) for i in range(size)] for row in y]
    np.testing.assert_allclose(running_sums(torch.from_numpy(y)), up_to, rtol=1e-14)
    np.testing.assert_allclose(running_sums(torch.from_numpy(y), after=True), after, rtol=1e-14)


def test_power_takes_zero_and_one():
    assert power(torch.tensor([0.0, 1.0, 4.0]), 0.5).tolist() == pytest.approx([0, 1, 2], abs=0)


def test_a_constant_is_cached_for_real_tensors_only():
    constant, x = Constant([1, 2]), torch.zeros(2)
    for _ in range(2):  # before and after a real tensor is cached
        with FakeTensorMode():
            for device in ("cpu", "meta"):
                fake = torch.empty(2, device=device)
                assert (fake + constant.like(fake)).device == fake.device
        assert constant.like(x).tolist() == [1, 2]
    assert constant.like(x) is constant.like(x)
    assert constant.like(x.double()).dtype == torch.float64
