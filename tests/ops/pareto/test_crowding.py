import math

import pytest
import torch

from tests import reference
from tests.ops.cases import CASES, objectives
from torchmode import ops

pytestmark = pytest.mark.usefixtures("path")
inf = math.inf
SHAPES = [(1, 1), (1, 2), (2, 2), (9, 1), (65, 2), (30, 3), (16, 5), (24, 10)]


def crowding_of_one_front(rows):
    return ops.crowding_distance(torch.tensor(rows), torch.zeros(len(rows)).long()).tolist()


@pytest.mark.parametrize(("kind", "dtype"), CASES)
def test_crowding(kind, dtype):
    for shape in SHAPES:
        f = objectives(kind, (2, *shape), dtype)
        span = objectives("ties", (2, shape[1]), dtype)
        for rank in (ops.nondominated_rank(f), objectives("ties", f.shape[:2]).long().abs() * 9):
            own, scaled = ops.crowding_distance(f, rank), ops.crowding_distance(f, rank, span)
            for run, (rows, fronts) in enumerate(zip(f.numpy(), rank.tolist(), strict=True)):
                assert own[run].tolist() == reference.crowding(rows, fronts)
                assert scaled[run].tolist() == reference.crowding(rows, fronts, span[run].numpy())


def test_crowding_worked_by_hand():
    assert crowding_of_one_front([[0.0, 8], [1, 4], [3, 2], [4, 0]]) == [inf, 1.5, 1.25, inf]


def test_a_constant_objective_adds_no_crowding():
    assert crowding_of_one_front([[1.0, 5], [0, 5], [4, 5], [3, 5]]) == [0.75, inf, inf, 0.75]


def test_an_infinite_objective_gives_no_nan_crowding():
    assert crowding_of_one_front([[0, inf], [1, 4], [3, 2], [4, -inf]]) == [inf, 0.75, 0.75, inf]
