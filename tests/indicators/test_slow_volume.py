import moocore
import numpy as np
import pytest

from torchmode import indicators
from torchmode.indicators import volume


def sphere(count, n_obj):
    points = abs(np.random.default_rng(count).normal(size=(count, n_obj)))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def test_hours_of_work_are_announced_first():
    # Warnings are errors here, so the work never begins.
    with pytest.raises(RuntimeWarning, match=r"100 points in 12 .* hours.*hypervolume_estimate"):
        indicators.score("hypervolume", sphere(100, 12), ref=1.1)


def test_points_that_add_nothing_are_not_announced():
    points = np.vstack([sphere(100, 12), np.zeros(12)])
    assert indicators.hypervolume(points, 2) == 2**12
    assert indicators.hypervolume(sphere(100, 12), 0.1) == 0


def test_slices_give_the_same_volume(monkeypatch):
    points = sphere(25, 7).round(1)  # with ties, and so with dominated points
    monkeypatch.setattr(volume, "_MAX_SECONDS_IN_ONE_CALL", 0)
    monkeypatch.setattr(volume, "_SECONDS_IN_A_SLICE", 1e-6)
    expected = moocore.hypervolume(points, ref=1.1)
    assert indicators.hypervolume([*points, *points[:3]], 1.1).item() == pytest.approx(
        expected, 1e-12
    )


@pytest.mark.parametrize("n_obj", [2, 4, 9])
def test_the_estimate_is_near_whatever_the_units(n_obj):
    scale = (-10.0) ** np.arange(n_obj)
    arguments = {"f": sphere(20, n_obj) * scale, "ref": 1.1 * scale, "maximize": scale < 0}
    exact = indicators.hypervolume(**arguments).item()
    assert indicators.hypervolume_estimate(**arguments).item() == pytest.approx(exact, rel=0.005)


def test_too_many_objectives_are_named():
    with pytest.raises(ValueError, match="32 objectives, but a hypervolume can have at most 31"):
        indicators.hypervolume(sphere(3, 32), 2)
