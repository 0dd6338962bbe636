"""A run shows its first error, and ends between two calls when time or hope runs out."""

import time

import numpy as np
import pytest
import torch

import torchmode as tm
from tests.run.calls.helpers import BOX, Counted, pair, run
from tests.toys import assert_same_runs
from torchmode.run.calls.durations import Durations


def messages(caught):
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize("make", [tm.Problem.from_function, tm.Problem.from_numpy])
def test_the_first_error_is_shown_once_with_its_design_and_its_line(make):
    counted = Counted(lambda x: {}["mesh"] if (x[..., 0] > 0.5).any() else pair(x))
    with pytest.warns(RuntimeWarning) as caught:
        assert run(make(counted, *BOX, on_error="fail")).failures.sum() > 1
    (message,) = messages(caught)
    culprit = next(x for x in counted.seen if x[0] > 0.5)
    assert "KeyError: 'mesh'. The design was x1={}, x2={}, x3={}.".format(*culprit) in message
    assert "test_early_ends.py" in message


def test_an_error_shows_named_values():
    variables = {"material": tm.Choice(["alu"]), "ribs": tm.Integer(2, 2)}
    problem = tm.Problem.from_variables(lambda design: 1 / 0, variables, ["mass"])
    with pytest.raises(tm.ObjectiveError, match="The design was material='alu', ribs=2"):
        run(problem)


def test_an_outage_stops_the_run_and_the_same_call_goes_on(tmp_path):
    outage = range(150, 400)
    counted = Counted(lambda x: 1 / 0 if len(counted.seen) - 1 in outage else pair(x))
    problem = tm.Problem.from_function(counted, *BOX, on_error="fail", noisy=True)
    options = {"seeds": 1, "evaluations": 300, "log": tmp_path / "log", "verify": False}
    with pytest.warns(RuntimeWarning) as caught:
        stopped = run(problem, **options)
    assert "The last 100 evaluations of Counted all failed" in messages(caught)[1]
    assert "ZeroDivisionError" in messages(caught)[1]
    assert (stopped.stop_reasons, len(counted.seen)) == (["failures"], 250)
    assert (int(stopped.evaluations), int(stopped.failures)) == (250, 100)
    assert stopped.feasible.all()
    outage = range(0)
    assert run(problem, **options).stop_reasons == ["budget"]
    assert len(counted.seen) == 300


@pytest.mark.parametrize("make", [tm.Problem.from_function, tm.Problem])
def test_a_function_that_never_works_stops_all_runs(make):
    with pytest.warns(RuntimeWarning) as caught:
        result = run(make(lambda x: {}["mesh"], *BOX, on_error="fail", n_obj=2), evaluations=2000)
    assert (result.stop_reasons, result.evaluations.tolist()) == (["failures"] * 2, [200, 200])
    assert "KeyError: 'mesh'" in messages(caught)[1]


def test_where_failures_are_the_rule_a_streak_must_be_longer():
    works = {*range(0, 200, 20), 330}
    counted = Counted(lambda x: pair(x) if len(counted.seen) in works else None)
    problem = tm.Problem.from_function(counted, *BOX, on_error="fail", n_obj=2)
    assert run(problem, seeds=1, evaluations=340).stop_reasons == ["budget"]


def on_a_surface(x):
    return pair(x), [0.1 - x[1]], [x[1] - x[0] * x[2] - 0.2]


@pytest.mark.parametrize(
    "algorithm", [tm.GDE3(pop_size=8), tm.AutoDE(pop_size=8)], ids=["gde3", "auto"]
)
def test_a_time_limit_acts_between_calls_and_changes_no_bit(tmp_path, monkeypatch, algorithm):
    problem = tm.Problem.from_function(counted := Counted(on_a_surface), *BOX, tolerance=0.2)
    unbroken = run(problem, algorithm, record_every=1)
    counted.seen = []
    monkeypatch.setattr(time, "monotonic", lambda: len(counted.seen))
    options = {"stop": tm.TimeLimit(5), "checkpoint": tmp_path / "c", "record_every": 1}
    for spent in range(3, 31, 3):
        result = run(problem, algorithm, **options)
        assert (result.evaluations.tolist(), len(counted.seen)) == ([spent] * 2, 2 * spent)
        assert result.stop_reasons == ["time" if spent < 30 else "budget"] * 2
    assert_same_runs(result, unbroken)
    assert torch.equal(result.history.mask, unbroken.history.mask)


@pytest.mark.parametrize("name", tm.algorithms.names())
def test_every_algorithm_has_a_result_after_a_single_call(name):
    result = run(tm.Problem.from_function(pair, *BOX), name, evaluations=500, stop=tm.TimeLimit(0))
    assert result.evaluations.tolist() == [1, 1]
    np.testing.assert_allclose(result.front(4).f, pair(result.front(4).x.numpy()), rtol=1e-6)
    assert len(result.front(4)) == 1


def test_calls_that_look_slow_begin_first():
    durations = Durations(tm.Problem(None, [0, 0], [1, 1000]))
    designs = np.array([[0.1, 520.0], [0.9, 480.0], [0.5, 0.0]])
    assert durations.slowest_first(designs) == [0, 1, 2]
    for design, seconds in [([0, 480], 1.0), ([1, 520], 9.0), ([0.5, 10], 3.0)]:
        durations.add(np.array(design), seconds)
    assert durations.slowest_first(designs) == [1, 2, 0]
