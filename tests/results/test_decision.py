import math

import pytest
import torch

import torchmode as tm

T = torch.linspace(0, 1, 101, dtype=torch.float64)


def picked(f2, weights=None, units=(1, 1)):
    f = torch.stack([T, f2], -1) * torch.tensor(units, dtype=torch.float64)
    design = tm.Front(T[:, None], f, tuple(unit < 0 for unit in units)).pick(weights)
    assert torch.equal(design.f, f[round(100 * float(design.x))])
    return float(design.x)


@pytest.mark.parametrize("units", [(1, 1), (1e-9, -1e12), (-1, -3)])
def test_the_knee_and_the_weights_ignore_units_and_signs(units):
    bent = torch.maximum(1 - 4 * T, (1 - T) / 4)
    assert picked(bent, None, units) == pytest.approx(0.2)
    assert picked(1 - T, [3, 1], units) == pytest.approx(0.25)
    assert [picked(bent, weights, units) for weights in ([1, 0], torch.tensor([0, 2]))] == [0, 1]


def test_a_front_without_a_knee_gives_its_middle():
    assert picked(1 - T) == pytest.approx(0.5)
    assert picked((1 - T * T).sqrt()) == pytest.approx(math.sqrt(0.5), abs=0.01)


def test_one_design_and_a_constant_objective():
    f = torch.tensor([[0, 5, 1], [0.25, 5, 0.25], [1, 5, 0]])
    assert torch.equal(tm.Front(f, f).pick().f, f[1])
    assert torch.equal(tm.Front(f[:1], f[:1]).pick([1, 2, 3]).f, f[0])
    with pytest.raises(ValueError, match=r"front is empty.*least_violating"):
        tm.Front(f[:0], f[:0]).pick()


@pytest.mark.parametrize("weights", [[1], [0, 0], [1, -1], [1, math.nan], 1, "knee", {"f1": 0}])
def test_bad_weights_are_named(weights):
    with pytest.raises(ValueError, match="weights must be 2 numbers"):
        picked(1 - T, weights)
