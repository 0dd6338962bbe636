import pytest
import torch

from tests.ops.cases import (
    DTYPES,
    assert_rate,
    assert_uniform,
    box,
    keys,
    objectives,
)
from tests.reference_draws import STRATEGIES
from torchmode import ops
from torchmode.population import Bounds

pytestmark = pytest.mark.usefixtures("path")


def test_heavy_tailed_steps_have_the_stated_law():
    bounds = box(1)
    x = ((bounds.lower + bounds.upper) / 2).expand(10, 4000, 1)
    step = (ops.heavy_tailed_mutation(keys(10), x, bounds, 1.0) - x) / (bounds.upper - bounds.lower)
    assert_rate(step > 0, 0.5)
    for size in (0.01, 0.04, 0.4999):
        assert_rate(step.abs() > size, 0.04 / (0.04 + size))
    assert step.abs().max() == pytest.approx(0.5)


def assert_fills(x, bounds):
    """Each variable of `x` [B, D] is uniform within its bounds."""
    eighths = ((x - bounds.lower) / (bounds.upper - bounds.lower) * 8).floor()
    for column in eighths.T:
        assert_uniform(column, range(8))


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_differential_mutation(strategy):
    count, formula = STRATEGIES[strategy]
    x, best, *donors = objectives("random", (count + 2, 3, 3, 3))
    F = torch.tensor([0.3, 0.5, 1.2], dtype=x.dtype)
    mutant = ops.differential_mutation(x, donors, F, strategy, best=best, K=0.7)
    assert torch.equal(mutant, formula(x, donors, best, F[:, None, None], 0.7))
    mutant = ops.differential_mutation(x, donors, 0.4, strategy, best=best)
    assert torch.equal(mutant, formula(x, donors, best, 0.4, 0.4))


def test_integer_designs_do_not_round_the_scale_down():
    x, *donors = torch.tensor([[0], [1], [5], [2]])
    with pytest.raises(TypeError, match="floating"):
        ops.differential_mutation(x, donors, 0.5)


@pytest.mark.parametrize("dtype", DTYPES)
def test_uniform_sample_fills_the_box(dtype):
    bounds = box(3, dtype)
    x = ops.uniform_sample(keys(4), bounds, 1000)
    assert (x.shape, x.dtype) == ((4, 1000, 3), dtype)
    assert_fills(x.view(-1, 3), bounds)
    assert (
        ops.uniform_sample(keys(1), Bounds(bounds.lower, bounds.lower), 5) == bounds.lower
    ).all()


@pytest.mark.parametrize("dtype", DTYPES)
def test_uniform_mutation(dtype):
    bounds, rates = box(5, dtype), torch.tensor([0, 0.02, 0.5, 1])
    x = torch.full((4, 3001, 5), 99, dtype=dtype)
    mutated = ops.uniform_mutation(keys(4), x, bounds, rates)
    for run, rate in enumerate(rates):
        assert_rate(mutated[run] != 99, rate)
    assert_fills(mutated[3], bounds)
    assert_fills(mutated[2, mutated[2, :, 0] != 99, :1], box(1, dtype))
    assert_rate(ops.uniform_mutation(keys(4), x, bounds).view(-1, 5) != 99, 1 / 5)
    assert torch.equal(ops.uniform_mutation(keys(4), x, bounds, 0.0), x)
