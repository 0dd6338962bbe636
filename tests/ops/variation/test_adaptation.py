import math

import pytest
import torch

from tests.ops.cases import assert_rate, keys, population
from torchmode.ops.variation.adaptation import gain, roulette, tally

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
