import math

import numpy as np
import pytest
import torch

from tests.algorithms.steps.worked import context, population, tensor
from tests.ops.cases import objectives
from torchmode.ops.components import surrogate

pytestmark = pytest.mark.usefixtures("path")


@pytest.mark.parametrize("kind", ["random", "duplicates"])
def test_the_prediction_is_the_mean_of_a_gaussian_process(kind):
    points, queries = (objectives(kind, (1, size, 2)).sigmoid() for size in (12, 5))
    values = points.sin()
    length = 1.5 * torch.cdist(points, points).max()

    def kernel(one):
        reach = torch.cdist(one, points) / length
        return ((1 + reach) * torch.exp(-reach))[0].numpy()

    weights = np.linalg.solve(kernel(points) + 1e-6 * np.eye(12), values[0].numpy())
    found = surrogate.regress(points, values, queries, 1e-6)[0]
    np.testing.assert_allclose(found, kernel(queries) @ weights, atol=1e-6)


def chosen(known, candidates, count, **options):
    x = tensor(candidates).reshape(1, len(candidates), -1)
    return surrogate.most_promising(x, known, known, context(known, 0, 10, **options), count)[0]


def test_the_designs_that_seem_best_and_feasible_are_chosen():
    x = [0, 1, 2, 3, 5, 7, 9]
    f = [(one, 2 * one) for one in x]
    candidates = [8, 0.5, 4, 6, 3.5]
    assert chosen(population(f, x), candidates, 2).tolist() == [1, 4]
    assert chosen(population(f, x, g=[1, 1, 0, 0, 0, 0, 0]), candidates, 2).tolist() == [4, 2]
    failing = population(f, x).vacate(torch.arange(7)[None] < 2)
    assert chosen(failing, candidates, 2).tolist() == [4, 2]


def test_some_designs_are_taken_unjudged():
    known = population([(one, one) for one in range(10)], range(10))
    assert chosen(known, [9, 8, 7, 6, 5, 4, 3, 2], 5).tolist() == [0, 4, 7, 6, 5]


def test_an_option_is_no_nearer_to_one_option_than_to_another():
    known = population([(0, 0), (1, 1), (2, 2), (math.nan, 0)], [0, 2, 4, 9])
    located = surrogate._located(known.x, context(known, categorical=torch.tensor([True])))
    guess = surrogate.regress(located, known.f.nan_to_num(3), tensor([[[2.0], [16]]]), 0)
    assert torch.equal(guess[0, 0], guess[0, 1])


def test_only_the_latest_hundred_designs_are_remembered():
    known, new = (population([(k, 0) for k in part]) for part in (range(95), range(95, 190)))
    assert surrogate.remember(known, new).f[0, :, 0].tolist() == list(range(90, 190))
