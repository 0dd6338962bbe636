import math

import pytest
import torch

from tests import reference_draws
from tests.ops.cases import (
    DTYPES,
    assert_rate,
    assert_same_bits,
    assert_uniform,
    box,
    keys,
    objectives,
    population,
    unsigned,
)
from tests.reference_draws import STRATEGIES
from torchmode import ops, rng
from torchmode.population import Bounds

pytestmark = pytest.mark.usefixtures("path")
RULES = ["clip", "reflect", "midpoint", "resample", "redraw"]


def parents(runs, size, n_var, dtype):
    bounds = box(n_var, dtype)
    x = ops.uniform_sample(rng.at(keys(runs), 0), bounds, size)
    return population(objectives("random", (runs, size, 2), dtype), x=x), bounds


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


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("kind", ["nan", "infinite", "zeros"])
def test_crossover_copies_bits(kind, dtype):
    x, mutant = objectives(kind, (2, 3, 9, 5), dtype)
    crossed = ops.binomial_crossover(keys(3), torch.zeros_like(x), torch.ones_like(x), 0.5) == 1
    trial = ops.binomial_crossover(keys(3), x, mutant, 0.5)
    assert_same_bits(trial, torch.where(crossed, mutant, x))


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


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("clip", [0, 0, 0, 0, 3, 4, 4, 4, 4]),
        ("reflect", [4, 4, 1, 0, 3, 4, 3, 0, 0]),
        ("midpoint", [0.5, 0.5, 0.5, 0, 3, 4, 2.5, 2.5, 2.5]),
    ],
)
def test_repair_worked_by_hand(rule, expected):
    trial = torch.tensor([-math.inf, -9, -1, 0, 3, 4, 5, 20, math.inf])
    bounds = Bounds(torch.zeros(9), torch.full((9,), 4.0))
    assert ops.repair(None, trial, torch.ones(9), bounds, rule).tolist() == expected


def test_resampling_is_uniform_and_spares_what_is_inside():
    bounds = box(3)
    trial = torch.tensor([-50, -0.5, 50]).double().expand(2, 2000, 3)
    repaired = ops.repair(keys(2), trial, trial, bounds, "resample").view(-1, 3)
    assert (repaired[:, 1] == -0.5).all()
    assert_fills(repaired[:, ::2], Bounds(bounds.lower[::2], bounds.upper[::2]))


def test_redraw_takes_the_first_attempt_inside_or_repairs_the_last():
    attempts = torch.tensor(
        [[[0.0, 4], [2, 2], [9, 9]], [[5, 1], [1, -1], [3, 3]], [[5, 1], [1, -1], [6, 2]]]
    )
    bounds, parent = Bounds(torch.zeros(2), torch.full((2,), 4.0)), torch.ones(3, 2)
    assert ops.redraw(attempts, parent, bounds).tolist() == [[0, 4], [3, 3], [2.5, 2]]
    assert ops.redraw(attempts[2], parent[2], bounds).tolist() == [2.5, 2]


def check_trials(pop, bounds, strategy, rule, *, F, CR, K=None, forced=True, **given):
    """Compare with the plain loop. `given` may hold outsiders, best and a table of donors."""
    runs, size, _ = pop.x.shape
    key, table = keys(runs), given.pop("table", None)
    if table is not None:
        given["donors"] = lambda key, count: table[:, :, : key.shape[-1], :count]
    trials = ops.differential_trials(
        key,
        pop,
        bounds,
        F=F,
        CR=CR,
        K=K,
        strategy=strategy,
        bound_rule=rule,
        forced=forced,
        **given,
    )
    assert trials.dtype == pop.x.dtype
    pool = torch.cat([pop.x, given.get("outsiders", pop.x[:, :0])], 1).numpy()
    best = given.get("best", ops.random_dominator(rng.split(key, 4)[1], pop.f, pop.violation))
    settings = {"F": F, "CR": CR, "K": F if K is None else K}
    for name, value in settings.items():
        value = torch.as_tensor(value, dtype=torch.float64)
        settings[name] = (value[:, None] if value.ndim == 1 else value).expand(runs, size).numpy()
    lower, upper, best = bounds.lower.numpy(), bounds.upper.numpy(), best.numpy()
    shared = {"strategy": strategy, "rule": rule, "forced": forced}
    for run, (run_key, made) in enumerate(zip(unsigned(key), trials.tolist(), strict=True)):
        for i in range(size):
            own = {name: value[run, i] for name, value in settings.items()} | {"best": best[run, i]}
            if table is not None:
                own["donors"] = table[run, i, :, : STRATEGIES[strategy][0]].tolist()
            expected = reference_draws.trial(run_key, i, pool[run], lower, upper, **shared, **own)
            assert made[i] == [float(value) for value in expected]


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_trials_equal_a_plain_loop_on_the_same_draws(strategy, rule, dtype):
    smallest = STRATEGIES[strategy][0] + 1
    check_trials(*parents(1, smallest, 1, dtype), strategy, rule, F=0.9, CR=0.3)
    pop, bounds = parents(3, 7, 6, dtype)
    F, CR = torch.tensor([0.3, 0.9, 2.5]), torch.tensor([0, 0.5, 1])
    check_trials(pop, bounds, strategy, rule, F=F, CR=CR, K=0.7, forced=False)
    F, CR, K = rng.uniform(keys(3), (3, 7), dtype)
    extras = {
        "outsiders": ops.uniform_sample(keys(3), bounds, 4),
        "best": rng.integers(keys(3), 7, (7,)),
    }
    check_trials(pop, bounds, strategy, rule, F=F * 2, CR=CR, K=K, **extras)
    table = rng.integers(keys(3), 11, (7, 10, 5))
    check_trials(pop, bounds, strategy, rule, F=0.8, CR=0.9, table=table, **extras)


@pytest.mark.parametrize(("x_dtype", "f_dtype"), [DTYPES, DTYPES[::-1]])
def test_trials_are_computed_in_the_dtype_of_the_variables(x_dtype, f_dtype):
    pop, bounds = parents(2, 9, 5, x_dtype)
    check_trials(population(pop.f.to(f_dtype), x=pop.x), bounds, "rand/1", "clip", F=0.3, CR=0.9)


def test_bad_settings_are_refused():
    pop, bounds = parents(1, 3, 2, torch.float32)
    for settings, message in [
        ({}, "pop_size of at least 4"),
        ({"strategy": "rnd/1"}, "Did you mean 'rand/1'"),
        ({"bound_rule": "reflct"}, "Did you mean 'reflect'"),
    ]:
        with pytest.raises(ValueError, match=message):
            ops.differential_trials(keys(1), pop, bounds, F=0.5, CR=0.5, **settings)
    with pytest.raises(ValueError, match="needs a key"):
        ops.repair(None, pop.x, pop.x, bounds, "resample")
    with pytest.raises(ValueError, match="needs a best design"):
        ops.differential_mutation(pop.x, [pop.x, pop.x], 0.5, "best/1")


def test_per_run_aligns_with_the_leading_axes():
    like, values = torch.zeros(2, 2, 2), torch.tensor([[0.1, 0.2], [0.3, 0.4]], dtype=torch.float64)
    assert_same_bits(ops.per_run(values, like), values.float()[:, :, None])
    assert_same_bits(ops.per_run(values[0], like), values.float()[0, :, None, None])
    assert_same_bits(ops.per_run(0.1, like), ops.per_run(values[0, 0], like))
