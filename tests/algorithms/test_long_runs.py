"""Budgets, stopping, history and ask and tell, for every registered algorithm."""

import dataclasses

import pytest
import torch

import torchmode as tm
from tests import toys
from tests.toys import assert_same_runs
from torchmode.algorithms.base import for_budget


@pytest.fixture
def unscheduled(algorithm):
    """ε-MyDE turns to its archive after a share of the budget, unless that share is 0."""
    return dataclasses.replace(algorithm, sel2=0) if "sel2" in algorithm.settings else algorithm


@pytest.mark.parametrize(
    ("fn", "budgets"),
    [
        (toys.bowls, [{"generations": count} for count in (5, 9, 12)]),
        (toys.waved, [{"evaluations": count} for count in (27, 33, 80, 109, 151)]),
    ],
    ids=["whole", "in mid-generation"],
)
def test_a_larger_budget_runs_on(unscheduled, fn, budgets, device, tmp_path):
    def run(spy, **options):
        problem = toys.problem(spy)
        return tm.optimize(problem, unscheduled, seeds=2, device=device, record_every=2, **options)

    broken, whole = toys.Spy(fn), toys.Spy(fn)
    for budget in budgets:
        result = run(broken, checkpoint=tmp_path / "c", **budget)
        assert len(broken.seen) == result.evaluations.sum()
    expected = run(whole, **budgets[-1])
    assert_same_runs(result, expected)
    assert torch.equal(broken.seen.unique(dim=0), whole.seen.unique(dim=0))
    torch.testing.assert_close(result.history, expected.history, rtol=0, atol=0, equal_nan=True)


def test_a_run_that_stops_is_frozen_and_changes_no_other(unscheduled, device):
    def run(fn, generations, **options):
        problem = toys.problem(fn)
        return tm.optimize(
            problem, unscheduled, seeds=3, generations=generations, device=device, **options
        )

    spy = toys.Spy(toys.waved)
    result = run(spy, 5, stop=lambda so_far: [False, so_far.generation == 2, False])
    assert result.stop_reasons == ["budget", "function", "budget"]
    assert [len(call) for call in spy.calls] == [60] * 3 + [40] * 3
    assert_same_runs(result, run(toys.waved, 5), seeds=[0, 2])
    assert_same_runs(result, run(toys.waved, 2), seeds=[1])


def test_a_callback_and_the_history_see_each_generation_and_change_nothing(algorithm, device):
    def run(**options):
        problem = toys.problem(toys.fenced)
        return tm.optimize(problem, algorithm, seeds=2, generations=5, device=device, **options)

    def meddle(so_far):
        seen.append((so_far.generation, so_far.f[so_far.mask].cpu()))
        for tensor in (so_far.x, so_far.f, so_far.mask, so_far.failures):
            tensor.zero_()

    seen = []
    result = run(callback=meddle, record_every=1)
    assert_same_runs(result, run())
    assert result.history.generations.tolist() == [step for step, _ in seen] == list(range(6))
    for step, f in seen:
        assert torch.equal(result.history.f[step][result.history.mask[step]], f)


@pytest.mark.parametrize("fn", [toys.bowls, toys.waved])
def test_ask_and_tell_equal_optimize_through_saves_and_mistakes(algorithm, fn, device, tmp_path):
    algorithm = for_budget(algorithm, 110)  # ask and tell takes smaller steps only if told to
    options = {"seeds": [5, 1], "evaluations": 110, "device": device, "initial": [0.5] * 3}
    optimizer = tm.Optimizer(toys.problem(None), algorithm, **options)
    while not optimizer.done:
        values = toys.problem(fn).evaluate(optimizer.ask())
        optimizer.save(tmp_path / "c")
        optimizer = tm.Optimizer.load(tmp_path / "c", device=device)
        with pytest.raises(ValueError, match="f has shape"):
            optimizer.tell(values.f[:, 1:], values.g, values.h)
        optimizer.tell(*values)
        with pytest.raises(RuntimeError, match="nobody asked for"):
            optimizer.tell(*values)
    assert_same_runs(optimizer.result(), tm.optimize(toys.problem(fn), algorithm, **options))
