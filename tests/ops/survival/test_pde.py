import math

import numpy as np
import pytest
import torch

from tests.ops.cases import assert_rate, box, keys, objectives, population
from torchmode import rng
from torchmode.ops.survival import pde
from torchmode.population import Bounds

pytestmark = pytest.mark.usefixtures("path")


def ragged_fronts(n_obj):
    """Curved fronts of 24, 15, 4 and no designs among vacant slots, in very different units."""
    f = objectives("front", (4, 24, n_obj)).square() * torch.logspace(-9, 12, n_obj)
    f[1, 3:12], f[2, 2:22], f[3] = math.nan, math.nan, math.nan
    return population(f)


def members_and_distances(pop, run):
    members = pop.live[run].nonzero()[:, 0].tolist()
    f = pop.f[run].numpy()
    f = f / np.ptp(f[members], axis=0) if members else f
    return members, np.linalg.norm(f[:, None] - f, axis=-1)


@pytest.mark.parametrize(("n_obj", "max_parents"), [(2, 3), (2, 10), (4, 7)])
def test_surplus_parents_go_by_the_distance_to_their_two_nearest(n_obj, max_parents):
    pool = ragged_fronts(n_obj)
    pop, source, parents = pde.next_frontier(pool, None, 24, max_parents)
    for run in range(3):
        members, distance = members_and_distances(pool, run)
        while len(members) > max_parents:
            members.pop(np.sort(distance[np.ix_(members, members)])[:, 1:3].sum(1).argmin())
        assert source[run, : parents[run]].tolist() == members
        assert pop.x[run, pop.live[run], 0].tolist() == members
    assert parents[3] == 24


def test_parents_stay_until_the_population_is_full_and_are_topped_up_by_rank():
    f = torch.tensor([5, 4, 3, math.nan, math.nan, 1, math.nan, 2]).repeat(2, 1)[..., None]
    f[0, 7] = math.nan
    pop, _, parents = pde.next_frontier(population(f), torch.tensor([3, 3]), 5, 4)
    assert [pop.f[run, pop.live[run], 0].tolist() for run in (0, 1)] == [[5, 4, 3, 1], [3, 1, 2]]
    assert parents.tolist() == [3, 3]


def test_folding_drops_the_sign_and_then_whole_widths():
    bounds = Bounds(torch.tensor([2.0, 7]), torch.tensor([6.0, 7]))
    unit = torch.tensor([-2.25, -1, -0.25, 0, 0.5, 1, 1.25, 2, 3.5])
    folded = pde.fold(torch.stack([2 + 4 * unit, 7 + 0 * unit], -1), bounds)
    assert ((folded[:, 0] - 2) / 4).tolist() == [0.25, 1, 0.25, 0, 0.5, 1, 0.25, 1, 0.5]
    assert (folded[:, 1] == 7).all()


def assert_standard_normal(values):
    limits = torch.tensor([-2.0, -1, 0, 1, 2])
    assert_rate(values.reshape(-1, 1) < limits, torch.special.ndtr(limits))


def test_the_gaussian_steps_have_their_rates_and_deviations():
    bounds = box(4)
    middle, width = (bounds.lower + bounds.upper) / 2, bounds.upper - bounds.lower
    start_key, trial_key, mutation_key = rng.split(keys(1), 3)
    start = pde.central_sample(start_key, bounds, 3000)
    assert_standard_normal((start - middle) / (0.15 * width))

    x = torch.stack([middle, middle + 0.01, middle - 0.01])[None]
    donors = torch.arange(3).expand(1, 3000, 3)
    steps = pde.gaussian_trials(trial_key, x, donors, bounds, 0.2)[0] - middle
    assert_rate(steps != 0, 0.25 + 0.75 * 0.2)
    assert_standard_normal(steps[steps != 0] / 0.02)

    moved = pde.gaussian_mutation(mutation_key, middle.expand(1, 3000, 4), bounds, 0.3)
    steps = (moved[0] - middle) / (0.1 * width)
    assert_rate(steps != 0, 0.3)
    assert_standard_normal(steps[steps != 0])
