import numpy as np
import pytest
import torch

from tests.ops.cases import assert_rate, box, keys
from torchmode import ops, rng
from torchmode.ops.variation.parent_centric import parent_centric_crossover
from torchmode.population import Bounds

pytestmark = pytest.mark.usefixtures("path")


def plain_child(family, normal, sigma):
    """In the unit box."""
    d = family[0] - family.mean(0)
    length = np.linalg.norm(d)
    direction = d / length if length > 1e-12 else 0 * d

    def across(vector):
        return vector - (vector @ direction) * direction

    height = np.mean([np.linalg.norm(across(other - family[0])) for other in family[1:]])
    return (family[0] + sigma * (height * across(normal) - (normal @ -direction) * d)).clip(0, 1)


@pytest.mark.parametrize("n_var", [1, 2, 7])
def test_children_equal_a_plain_loop_on_the_same_draws(n_var):
    key, bounds, sigma = keys(2), box(n_var), torch.tensor([0.125, 2.0])
    x = ops.uniform_sample(key, bounds, 4)
    parents = rng.integers(key, 4, (40, 3))  # often with a repeated parent
    parents[:, 0] = 2
    children = parent_centric_crossover(key, x, parents, bounds, 1.0, sigma)
    normal = rng.many_normals(rng.split(key, 2)[1], 40 * n_var, x.dtype).unflatten(1, (40, n_var))
    unit, made = ((one - bounds.lower) / (bounds.upper - bounds.lower) for one in (x, children))
    for run in range(2):
        for family, draws, child in zip(parents[run], normal[run], made[run], strict=True):
            expected = plain_child(unit[run, family].numpy(), draws.numpy(), float(sigma[run]))
            assert child.tolist() == pytest.approx(expected, abs=1e-7)


def test_a_parent_midway_between_the_others_spreads_in_all_free_variables():
    bounds = Bounds(torch.tensor([-8.0, -8, 3]), torch.tensor([8.0, 8, 3]))
    x = torch.tensor([[[0.0, 0, 3], [1, 0, 3], [-1, 0, 3]]])
    parents = torch.arange(3).expand(1, 4000, 3)
    children = parent_centric_crossover(keys(1), x, parents, bounds, 0.7, 0.5)[0]
    crossed = children[:, 0] != 0
    assert_rate(crossed, 0.7)
    limits = torch.tensor([-2.0, -1, 0, 1, 2])
    assert_rate(children[crossed, :2, None] / 0.5 < limits, torch.special.ndtr(limits))
    assert (children[:, 2] == 3).all()
