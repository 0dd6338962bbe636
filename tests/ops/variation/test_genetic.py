import itertools

import pytest
import torch

from tests.ops.cases import DTYPES, assert_rate, box, keys, unsigned
from torchmode import ops, rng
from torchmode.population import Bounds

pytestmark = pytest.mark.usefixtures("path")


def sbx_by_definition(one, other, lower, upper, u, eta):
    y1, y2 = sorted((one, other))

    def q(to_bound):
        alpha = 2 - (1 + 2 * to_bound / (y2 - y1)) ** -(eta + 1)
        return (u * alpha if u <= 1 / alpha else 1 / (2 - u * alpha)) ** (1 / (eta + 1))

    if y1 == y2:
        return y1, y2
    return (y1 + y2 - q(y1 - lower) * (y2 - y1)) / 2, (y1 + y2 + q(upper - y2) * (y2 - y1)) / 2


def test_sbx_follows_its_formula_also_on_the_bounds_and_for_equal_parents():
    bounds, etas = box(4), [0.0, 2.0, 15.0]
    x, mate = (ops.uniform_sample(key, bounds, 30) for key in rng.split(keys(3), 2))
    x[:, :6], mate[:, 3:9], mate[:, :2], mate[:, 20:] = *bounds, bounds.lower, x[:, 20:]
    children = ops.simulated_binary_crossover(
        keys(3), x, mate, bounds, p_c=1.0, eta_c=torch.tensor(etas)
    )
    words = unsigned(rng.bits(rng.split(keys(3), 2)[1], (30, 4)))
    for at in itertools.product(range(3), range(30), range(4)):
        run, member, variable = at
        word, expected = words[run][member][variable], (float(x[at]), float(mate[at]))
        if word >> 63:
            limits = (float(bound[variable]) for bound in bounds)
            expected = sbx_by_definition(*expected, *limits, word % 2**53 / 2**53, etas[run])
            expected = expected[::-1] if word >> 62 & 1 else expected
        assert [float(child[at]) for child in children] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("dtype", DTYPES)
def test_sbx_crosses_pairs_at_its_rate_and_half_of_their_variables(dtype):
    bounds = Bounds(torch.zeros(20, dtype=dtype), torch.ones(20, dtype=dtype))
    x = torch.full((1, 4000, 20), 0.4, dtype=dtype)
    child, _ = ops.simulated_binary_crossover(keys(1), x, x + 0.2, bounds, p_c=0.7)
    changed = child[0] != x[0]
    assert_rate(changed.any(-1), 0.7)
    assert_rate(changed[changed.any(-1)], 0.5)
    assert_rate(child[0][changed] > 0.5, 0.5)


def test_polynomial_mutation_follows_its_formula():
    bounds, etas = box(4), [0.0, 20.0]
    x = ops.uniform_sample(keys(2), bounds, 40)
    x[:, :4], x[:, 4:8] = bounds
    moved = ops.polynomial_mutation(keys(2), x, bounds, p_m=1.0, eta_m=torch.tensor(etas))
    draws = rng.uniform(rng.split(keys(2), 2)[1], (40, 4), x.dtype)
    for at in itertools.product(range(2), range(40), range(4)):
        lower, upper = (float(bound[at[2]]) for bound in bounds)
        old, u, k, width = float(x[at]), float(draws[at]), etas[at[0]] + 1, upper - lower
        if u < 0.5:
            delta = (2 * u + (1 - 2 * u) * (1 - (old - lower) / width) ** k) ** (1 / k) - 1
        else:
            delta = 1 - (2 * (1 - u) + (2 * u - 1) * (1 - (upper - old) / width) ** k) ** (1 / k)
        assert float(moved[at]) == pytest.approx(old + width * delta, abs=1e-12)


@pytest.mark.parametrize("dtype", DTYPES)
def test_children_mutate_one_variable_in_d_and_leave_a_fixed_one_alone(dtype):
    bounds = Bounds(*torch.tensor([[0, 0, 0, 0.3], [1, 1, 1, 0.3]], dtype=dtype))
    x = torch.full((1, 1, 4), 0.3, dtype=dtype)
    parents = torch.zeros(1, 4000, dtype=torch.int64)
    children = ops.genetic_children(keys(1), x, parents, bounds, 3999)
    assert children.shape == (1, 3999, 4)
    assert_rate(children[0] != x[0], [0.25, 0.25, 0.25, 0])
