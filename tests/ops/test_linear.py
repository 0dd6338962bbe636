import functools
import operator

import numpy as np
import pytest
import torch

from tests.ops.cases import CASES, assert_same_bits, objectives
from torchmode.ops.distances import capped_distances
from torchmode.ops.linear import centroid, product, solve

pytestmark = pytest.mark.usefixtures("path")


def added(terms):
    return functools.reduce(operator.add, terms)


@pytest.mark.parametrize(("kind", "dtype"), CASES)
@pytest.mark.parametrize(("rows", "inner", "width"), [(1, 1, 1), (6, 5, 19)])
def test_a_product_adds_its_terms_in_order(kind, dtype, rows, inner, width):
    a, b = objectives(kind, (2, rows, inner), dtype), objectives("random", (2, inner, width), dtype)
    expected = added(a[:, :, k, None] * b[:, None, k] for k in range(inner))
    for left in (a, a.mT.contiguous().mT):
        torch.testing.assert_close(product(left, b), expected, rtol=0, atol=0, equal_nan=True)


def test_a_system_is_solved():
    root, sides = objectives("random", (2, 9, 9)), objectives("ties", (2, 9, 3))
    matrix = root @ root.mT + torch.eye(9)
    expected = np.linalg.solve(matrix.numpy(), sides.numpy())
    np.testing.assert_allclose(solve(torch.cat([matrix, sides], -1)), expected, atol=1e-12)


def test_the_centroid_is_the_mean_and_does_not_overflow():
    x = torch.tensor([[[3e38, 1], [3e38, 2], [3e38, 6]]])
    torch.testing.assert_close(centroid(x), torch.tensor([[[3e38, 3]]]))


@pytest.mark.parametrize(("kind", "dtype"), CASES)
def test_no_coordinate_adds_more_than_one_to_a_capped_distance(kind, dtype):
    points, others = (objectives(kind, (2, size, 3), dtype) for size in (4, 11))
    gaps = (points[:, :, None] - others[:, None]).unbind(-1)
    expected = added(torch.where(gap.abs() > 1, 1, gap * gap) for gap in gaps)
    assert_same_bits(capped_distances(points, others), expected)
