import math

import pytest
import torch

from tests.ops.cases import (
    assert_uniform,
    box,
    keys,
)
from torchmode import ops
from torchmode.population import Bounds

pytestmark = pytest.mark.usefixtures("path")


def assert_fills(x, bounds):
    """Each variable of `x` [B, D] is uniform within its bounds."""
    eighths = ((x - bounds.lower) / (bounds.upper - bounds.lower) * 8).floor()
    for column in eighths.T:
        assert_uniform(column, range(8))


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("clip", [0, 0, 0, 0, 3, 4, 4, 4, 4]),
        ("reflect", [4, 4, 1, 0, 3, 4, 3, 0, 0]),
        ("midpoint", [0.5, 0.5, 0.5, 0, 3, 4, 2.5, 2.5, 2.5]),
    ],
)
def test_repair_worked_by_hand(rule, expected):
    trial = torch.tensor([-math.inf, -9, -1, 0, 3, 4, 5, 20, math.inf])
    bounds = Bounds(torch.zeros(9), torch.full((9,), 4.0))
    assert ops.repair(None, trial, torch.ones(9), bounds, rule).tolist() == expected


def test_resampling_is_uniform_and_spares_what_is_inside():
    bounds = box(3)
    trial = torch.tensor([-50, -0.5, 50]).double().expand(2, 2000, 3)
    repaired = ops.repair(keys(2), trial, trial, bounds, "resample").view(-1, 3)
    assert (repaired[:, 1] == -0.5).all()
    assert_fills(repaired[:, ::2], Bounds(bounds.lower[::2], bounds.upper[::2]))


def test_redraw_takes_the_first_attempt_inside_or_repairs_the_last():
    attempts = torch.tensor(
        [[[0.0, 4], [2, 2], [9, 9]], [[5, 1], [1, -1], [3, 3]], [[5, 1], [1, -1], [6, 2]]]
    )
    bounds, parent = Bounds(torch.zeros(2), torch.full((2,), 4.0)), torch.ones(3, 2)
    assert ops.redraw(attempts, parent, bounds).tolist() == [[0, 4], [3, 3], [2.5, 2]]
    assert ops.redraw(attempts[2], parent[2], bounds).tolist() == [2.5, 2]
