import math

import pytest
import torch

from tests.ops.cases import assert_rate, assert_uniform, keys, population
from torchmode import ops
from torchmode.ops.mating.tournaments import crowded_tournament, dominance_tournament

pytestmark = pytest.mark.usefixtures("path")


@pytest.mark.parametrize("size", [10, 11])
def test_a_member_wins_tournaments_in_proportion_to_those_it_beats(size):
    place = torch.arange(size).expand(3000, -1)
    winners = ops.binary_tournament(keys(3000), place // 3, place % 3, size)
    chances = [2 * (size - 1 - member) / (size * (size - 1)) for member in range(size)]
    assert_rate(winners.reshape(-1, 1) == torch.arange(size), chances)
    if size % 2 == 0:
        assert ((winners == 0).sum(-1) == 2).all()


def test_tied_tournaments_are_fair_and_blind_to_the_slots_that_do_not_play():
    level, size = torch.zeros(2000, 12), torch.full((2000,), 5)
    winners = ops.binary_tournament(keys(2000), level, level, 8, size)
    assert_uniform(winners, range(5))
    assert torch.equal(winners, ops.binary_tournament(keys(2000), level[:, :5], level[:, :5], 8))


def test_a_crowded_tournament_goes_by_dominance_and_then_by_crowding():
    f = torch.tensor([[0, 1], [1, 0], [0, 2], [math.nan, 0]]).expand(2000, -1, -1)
    crowding = torch.tensor([1.0, 2, 3, 4]).expand(2000, -1)
    winners = crowded_tournament(keys(2000), population(f), crowding, 4)
    assert_rate(winners.view(-1, 1) == torch.arange(4), [1 / 3, 1 / 3, 1 / 3, 0])


def test_the_dominating_one_of_two_random_members_is_chosen():
    f = torch.tensor([[[0, 1], [1, 0], [0, 2], [math.nan, 0]]])
    winners = dominance_tournament(keys(1), population(f), 6000)
    assert_rate(winners.view(-1, 1) == torch.arange(4), [2.5 / 6, 2 / 6, 1.5 / 6, 0])
