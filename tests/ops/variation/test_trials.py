import pytest
import torch

from tests import reference_draws
from tests.ops.cases import (
    DTYPES,
    assert_same_bits,
    box,
    keys,
    objectives,
    population,
    unsigned,
)
from tests.reference_draws import STRATEGIES
from torchmode import ops, rng

pytestmark = pytest.mark.usefixtures("path")
RULES = ["clip", "reflect", "midpoint", "resample", "redraw"]


def parents(runs, size, n_var, dtype):
    bounds = box(n_var, dtype)
    x = ops.uniform_sample(rng.at(keys(runs), 0), bounds, size)
    return population(objectives("random", (runs, size, 2), dtype), x=x), bounds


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
    ranked = rng.split(key, 4)[1], pop.f, pop.violation
    if "pbest" in strategy:
        best = given.get("best", ops.random_pbest(*ranked, given.get("p", 0.1)))
    else:
        best = given.get("best", ops.random_dominator(*ranked))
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
    check_trials(pop, bounds, strategy, rule, F=F, CR=CR / 4, forced="if_none")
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


@pytest.mark.parametrize("p", [0.6, torch.tensor([0.1, 0.9])])
def test_p_sets_the_share_that_pbest_is_drawn_from(p):
    check_trials(*parents(2, 12, 4, torch.float32), "current-to-pbest/1", "clip", F=0.5, CR=1, p=p)


@pytest.mark.parametrize("spelling", ["rand/1/bin", "DE/rand/1/bin", "de/rand/1"])
def test_the_spellings_of_a_strategy_give_the_same_trials(spelling):
    def trials(strategy):
        pop, bounds = parents(2, 9, 5, torch.float32)
        return ops.differential_trials(keys(2), pop, bounds, F=0.5, CR=0.5, strategy=strategy)

    assert_same_bits(trials(spelling), trials("rand/1"))


def test_bad_settings_are_refused():
    pop, bounds = parents(1, 3, 2, torch.float32)
    for settings, message in [
        ({}, "pop_size of at least 4"),
        ({"strategy": "rnd/1"}, "Did you mean 'rand/1'"),
        ({"strategy": "rand/1/expo"}, "Did you mean 'rand/1/exp'"),
        ({"strategy": "current-to-pbest/1", "p": 10}, "p must be a share .* got 10"),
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
