import math

import pytest
import torch

from tests.ops.cases import population
from torchmode.ops.variation.adaptation import chances, gain, tally

pytestmark = pytest.mark.usefixtures("path")


@pytest.mark.parametrize(
    ("gained", "tried", "merit"),
    [
        ([0, 1, 6, 10], [5, 10, 20, 10], [0, 0.1, 0.3, 1]),
        # Nothing has gained to speak of: 1e-5 is added, and the divisor is at least 1e-3.
        ([2e-8, 0, 0, 0], [0, 1, 1, 1], [3, 1, 1, 1]),
    ],
)
def test_chances_follow_the_gain_for_each_use(gained, tried, merit):
    limits = chances(torch.tensor([[gained, tried]]).double(), 0.2)
    shares = limits[0].diff(prepend=torch.zeros(1)) / limits[0, -1]
    expected = [0.8 * one / sum(merit) + 0.2 / 4 for one in merit]
    assert shares.tolist() == pytest.approx(expected, abs=1e-4)


def test_gain_is_the_root_of_the_improvements_as_shares_of_the_range():
    parents = population(torch.tensor([[[0.0, 8, 5], [4, 0, 5], [2, 4, 5], [math.nan, 0, 0]]]))
    trials = population(torch.tensor([[[0.0, 6, 5], [5, 0, 5], [-9, 4, 5], [0, 0, 0]]]))
    assert gain(trials, parents).tolist() == [[0.5, 0, 1, 0]]


def test_tally():
    counted = tally(torch.tensor([[2, 0, 2]]), torch.tensor([[0.5, 1, 0.25]]), 3)
    assert counted.tolist() == [[[1, 0, 0.75], [1, 0, 2]]]
