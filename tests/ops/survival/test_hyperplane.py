import math

import numpy as np
import pytest
import torch

from tests.ops.cases import objectives
from torchmode.ops.survival.hyperplane import extreme_points, intercepts


def tensor(values):
    return torch.tensor([values], dtype=torch.float64)


@pytest.mark.parametrize("kind", ["random", "ties", "duplicates", "nan"])
@pytest.mark.parametrize("n_obj", [1, 2, 5])
def test_an_extreme_point_minimises_the_achievement_function_of_its_axis(kind, n_obj):
    f, earlier = objectives(kind, (3, 30, n_obj)), objectives("random", (3, n_obj, n_obj))
    earlier[0] = math.nan
    front = (torch.arange(30) % 4 > 0) & ~f.isnan().any(-1)
    found = extreme_points(f, front, torch.full((3, n_obj), -5.0), earlier)
    for run in range(3):
        points = np.concatenate([earlier[run] if run else earlier[run, :0], f[run, front[run]]])
        scaled = (points + 5) / np.ptp(points, axis=0)
        for axis, weights in enumerate(np.eye(n_obj).clip(1e-6)):
            assert found[run, axis].tolist() == points[(scaled / weights).max(-1).argmin()].tolist()


@pytest.mark.parametrize("n_obj", [1, 2, 3, 10])
def test_intercepts_are_those_of_the_plane_through_the_corners(n_obj):
    units = 10.0 ** torch.arange(n_obj)
    shifted = (torch.eye(n_obj) + objectives("random", (4, n_obj, n_obj)).abs() / 50) * units
    ideal, front = objectives("random", (4, n_obj)), torch.ones(4, n_obj, dtype=torch.bool)
    corners = shifted + ideal[:, None]
    expected = 1 / torch.linalg.solve(shifted, torch.ones_like(ideal))
    torch.testing.assert_close(intercepts(corners, corners, front, ideal), expected)


@pytest.mark.parametrize(
    "corners",
    [[(3.1, 1.3), (3.1, 1.3)], [(2, 1.5), (4, 5)], [(math.nan, math.nan)] * 2],
    ids=["twice the same", "an intercept behind", "none yet"],
)
def test_without_a_sound_plane_the_maxima_stand_in(corners):
    f = tensor([(4, 1), (2, 1), (9, 7), (math.nan, math.nan)])
    front = torch.tensor([[True, True, False, False]])
    assert intercepts(tensor(corners), f, front, tensor([1, 1])).tolist() == [[3, 6]]
