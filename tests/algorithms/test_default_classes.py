"""The default on a problem of each hard kind, and under each kind of budget."""

import collections

import numpy as np
import pytest
import torch

import torchmode as tm
from bench.classes.cases import cases
from tests.toys import assert_same_runs

CASES = {case.label: case for _, case in cases()}


def scores(case, **budget):
    problem = tm.Problem.from_numpy(case.values, *case.bounds, integer=case.integer)
    result = tm.optimize(problem, seeds=3, **budget)
    return np.array([case.score(result.front(seed).x) for seed in result.seeds])


def test_a_plain_call_solves_a_valley_of_condition_one_million():
    assert scores(CASES["valley_10_1e6"]).min() > 1.02  # the whole front has 1.043


@pytest.mark.parametrize(
    ("label", "evaluations", "needed"),
    [("zdt1_200", 200, 1.55), ("wall_3", 8000, 0.7), ("bowls_200", 8000, 0.5)],
)
def test_small_budgets_barriers_and_many_variables(label, evaluations, needed):
    # Optuna's TPE has 1.54 on the first. Beyond the wall of the second, the hypervolume is 0.
    assert np.median(scores(CASES[label], evaluations=evaluations)) > needed


def test_most_runs_pass_the_local_fronts_of_dtlz3():
    result = tm.optimize("dtlz3", seeds=5, evaluations=20_000)
    assert (result.score("hypervolume") > 0.6).sum() >= 4  # the nearest local front has 0


def test_dtlz_has_no_negative_objective_on_its_bounds_in_float32():
    for number in range(2, 7):
        problem = tm.problems.get(f"dtlz{number}")
        assert problem.evaluate(torch.ones(problem.n_var)).f.min() == 0


def recorded(noise=0.0):
    calls, random = [], np.random.default_rng(0)

    def fn(x):
        f = np.stack([x[:, 0], 1 - x[:, 0] + x[:, 1] ** 2], -1)
        calls.append((x, f + noise * random.normal(size=f.shape)))
        return calls[-1][1], x[:, 1:] - 0.9

    return tm.Problem.from_numpy(fn, [0, -1], [1, 1], noisy=bool(noise)), calls


@pytest.mark.parametrize("evaluations", [10, 30, 37, 95])
def test_a_small_budget_is_spent_in_small_steps_and_nothing_is_thrown_away(evaluations):
    problem, calls = recorded()
    result = tm.optimize(problem, evaluations=evaluations, dtype=torch.float64)
    x, f = (np.concatenate(part) for part in zip(*calls, strict=True))
    assert (len(x), max(len(step) for step, _ in calls)) == (evaluations, 10)
    feasible = torch.tensor(np.unique(f[x[:, 1] <= 0.9], axis=0))
    assert result.front().f.tolist() == feasible[tm.ops.nondominated(feasible)].tolist()


def test_more_starting_points_than_a_step_are_all_evaluated():
    (problem, calls), start = recorded(), np.linspace([0, 0], [1, 0.5], 33)
    tm.optimize(problem, evaluations=120, initial=start, dtype=torch.float64)
    assert calls[0][0].tolist() == start.tolist()
    assert sum(len(x) for x, _ in calls) == 120


def test_ask_and_tell_takes_small_steps_only_when_told_to():
    assert tm.Optimizer("zdt1", evaluations=300).ask().shape == (1, 100, 30)
    optimizer = tm.Optimizer("mop2", tm.AutoDE(batch_size="auto"), evaluations=130)
    while not optimizer.done:
        optimizer.tell(tm.problems.get("mop2").evaluate(optimizer.ask()).f)
    assert_same_runs(optimizer.result(), tm.optimize("mop2", evaluations=130))


@pytest.mark.parametrize("evaluations", [130, 2100])
def test_a_seed_is_the_same_alone_and_resumed(evaluations, tmp_path):
    def run(seeds, evaluations, **options):
        return tm.optimize("tnk", seeds=seeds, evaluations=evaluations, **options)

    together = run(3, evaluations + 60)
    run([2], evaluations + 5, checkpoint=tmp_path / "run")
    alone = run([2], evaluations + 60, checkpoint=tmp_path / "run")
    assert torch.equal(alone.front().x, together.front(2).x)


def test_a_checkpoint_keeps_its_steps_under_the_other_kind_of_budget(tmp_path):
    tm.optimize("mop2", generations=1, checkpoint=tmp_path / "whole")
    resumed = tm.optimize("mop2", evaluations=400, checkpoint=tmp_path / "whole")
    assert torch.equal(resumed.f, tm.optimize("mop2", generations=3).f)
    tm.optimize("mop2", evaluations=50, checkpoint=tmp_path / "small")
    resumed = tm.optimize("mop2", generations=1, checkpoint=tmp_path / "small")
    assert torch.equal(resumed.f, tm.optimize("mop2", evaluations=200).f)


@pytest.mark.parametrize("budget", [{"evaluations": 120}, {"generations": 2}])
def test_a_study_takes_the_steps_that_optimize_takes(budget, tmp_path, no_pictures):
    study = {"problems": ["mop2"], "algorithms": ["auto_de"], "seeds": 2, **budget}
    cell = tm.study.run(study, tmp_path, device="cpu").cells["mop2", "auto_de"]
    result = tm.optimize("mop2", seeds=2, **budget)
    assert cell.f[cell.mask].tolist() == result.f[result.mask].tolist()


@pytest.mark.parametrize(
    ("budget", "max_bias"), [({"evaluations": 8000}, 0.03), ({"generations": 79}, 0.07)]
)
def test_under_noise_the_values_are_means_and_not_the_lucky_ones(budget, max_bias):
    problem, calls = recorded(noise=0.1)
    front = tm.optimize(problem, dtype=torch.float64, **budget).front()
    values = collections.defaultdict(list)
    for x, f in calls:
        for design, value in zip(x.tolist(), f, strict=True):
            values[tuple(design)].append(value)
    assert sum(map(len, values.values())) == 8000
    np.testing.assert_allclose(front.f, [np.mean(values[tuple(x)], 0) for x in front.x.tolist()])
    true = torch.stack([front.x[:, 0], 1 - front.x[:, 0] + front.x[:, 1] ** 2], -1)
    assert (true - front.f).mean() < max_bias  # single values of the best designs are 0.15 too low
    assert torch.equal(front.g, front.x[:, 1:] - 0.9)
