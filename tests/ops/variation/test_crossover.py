import pytest
import torch

from tests.ops.cases import (
    DTYPES,
    assert_rate,
    assert_same_bits,
    assert_uniform,
    keys,
    objectives,
)
from torchmode import ops

pytestmark = pytest.mark.usefixtures("path")


@pytest.mark.parametrize("forced", [False, True])
@pytest.mark.parametrize("n_var", [1, 2, 7])
def test_crossover_rates(n_var, forced):
    rates = torch.tensor([0, 0.1, 0.5, 0.95, 1])
    x = torch.zeros(5, 4000, n_var)
    crossed = ops.binomial_crossover(keys(5), x, x + 1, rates, forced=forced) == 1
    for run, rate in enumerate(rates.tolist()):
        assert_rate(crossed[run], rate + forced * (1 - rate) / n_var)
        if not forced:
            assert_rate(crossed[run].all(-1), rate**n_var)
    assert (crossed[0].sum(-1) == int(forced)).all()
    assert crossed.any(-1).all() or not forced


@pytest.mark.parametrize("forced", [False, True])
def test_exponential_crossover_takes_one_stretch_of_geometric_length(forced):
    rates, x = [0, 0.5, 0.875, 1], torch.zeros(4, 4000, 6)
    crossed = ops.exponential_crossover(keys(4), x, x + 1, torch.tensor(rates), forced=forced) == 1
    starts = crossed & ~crossed.roll(1, -1)
    assert (starts.sum(-1) <= 1).all()
    assert_uniform(starts.nonzero()[:, -1], range(6))
    at_least = torch.arange(1, 7)
    for run, rate in enumerate(rates):
        lengths = crossed[run].sum(-1, keepdim=True)
        assert_rate(lengths >= at_least, rate ** (at_least.double() - int(forced)))


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("kind", ["nan", "infinite", "zeros"])
def test_crossover_copies_bits(kind, dtype):
    x, mutant = objectives(kind, (2, 3, 9, 5), dtype)
    crossed = ops.binomial_crossover(keys(3), torch.zeros_like(x), torch.ones_like(x), 0.5) == 1
    trial = ops.binomial_crossover(keys(3), x, mutant, 0.5)
    assert_same_bits(trial, torch.where(crossed, mutant, x))
