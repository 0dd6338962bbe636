"""The parts of the default algorithm that are not survival."""

import math

import pytest
import torch

from tests.ops.cases import assert_rate, box, keys, objectives, population
from torchmode import ops
from torchmode.ops.adaptation import gain, roulette, tally
from torchmode.ops.mating import neighbouring_donors

pytestmark = pytest.mark.usefixtures("path")


def test_roulette_follows_the_weights():
    picks = roulette(keys(4), torch.tensor([[0.0, 3e-9, 0, 1e-9, 0]] * 4), 5000)
    assert set(picks.unique().tolist()) == {1, 3}
    assert_rate(picks == 1, 0.75)


def test_gain_is_the_root_of_the_improvements_as_shares_of_the_range():
    parents = population(torch.tensor([[[0.0, 8, 5], [4, 0, 5], [2, 4, 5], [math.nan, 0, 0]]]))
    trials = population(torch.tensor([[[0.0, 6, 5], [5, 0, 5], [-9, 4, 5], [0, 0, 0]]]))
    assert gain(trials, parents).tolist() == [[0.5, 0, 1, 0]]


def test_tally():
    counted = tally(torch.tensor([[2, 0, 2]]), torch.tensor([[0.5, 1, 0.25]]), 3)
    assert counted.tolist() == [[[1, 0, 0.75], [1, 0, 2]]]


@pytest.mark.parametrize("size", [4, 7, 19, 100])
@pytest.mark.parametrize("kind", ["random", "ties", "nan"])
def test_neighbouring_donors_are_distinct_others(kind, size):
    donors = neighbouring_donors(keys(3), population(objectives(kind, (3, size, 3))), 3, 6)
    for run in donors.tolist():
        assert all(len({member, *chosen}) == 4 for member, chosen in enumerate(run))


def test_a_neighbouring_donor_is_the_nearest_of_its_candidates():
    position = torch.arange(200.0)
    pop = population(torch.stack([position * 1e-9, position * -1e12], -1).expand(50, -1, -1))
    steps = (neighbouring_donors(keys(50), pop, 3, 6) - position[:, None])[:, 40:160].abs()
    # None of six distinct others is among the 20 nearest of 199.
    assert_rate(steps > 10, math.comb(179, 6) / math.comb(199, 6))


def test_heavy_tailed_steps_have_the_stated_law():
    bounds = box(1)
    x = ((bounds.lower + bounds.upper) / 2).expand(10, 4000, 1)
    step = (ops.heavy_tailed_mutation(keys(10), x, bounds, 1.0) - x) / (bounds.upper - bounds.lower)
    assert_rate(step > 0, 0.5)
    for size in (0.01, 0.04, 0.4999):
        assert_rate(step.abs() > size, 0.04 / (0.04 + size))
    assert step.abs().max() == pytest.approx(0.5)
