import pickle
import signal
import sys

import numpy as np
import pytest
import torch

import torchmode as tm
from tests.problem.evaluation.cases import BOX, WAYS, on_tensors, run
from tests.toys import Spy, assert_same_runs
from torchmode.problem import ObjectiveError

pytestmark = pytest.mark.filterwarnings("ignore:The objective raised")  # the first error is shown


def fragile(fn, limit=0.8):
    """`fn` with a constraint. It spoils its input and raises if any x1 is above `limit`."""

    def objective(x):
        if (x[..., 0] > limit).any():
            x[...] = -7
            raise ZeroDivisionError("the mesh is torn")
        return fn(x), 0.1 - x[..., 1:2]

    return objective


def holed(x):
    return on_tensors(x).masked_fill(x[:, :1] > 0.8, torch.nan), 0.1 - x[:, 1:2]


def failing_at_first(fn, calls):
    count = iter(range(10**6))
    return lambda x: fn(x) if next(count) >= calls else 1 / 0


@pytest.mark.parametrize("way", WAYS)
def test_an_exception_shows_the_first_design_that_raises(way):
    make, fn = WAYS[way]
    spy = Spy(holed)
    run(tm.Problem(spy, *BOX), generations=0)
    culprit = spy.seen[spy.seen[:, 0] > 0.8][0]
    with pytest.raises(ObjectiveError, match="ZeroDivisionError: the mesh is torn") as caught:
        run(make(fragile(fn), *BOX, variable_names=["w", "h", "d"]))
    assert "w={}, h={}, d={}".format(*culprit.tolist()) in str(caught.value)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    assert torch.equal(pickle.loads(pickle.dumps(caught.value)).design, culprit)


@pytest.mark.parametrize("on_error", ["raise", "fail"])
@pytest.mark.parametrize("row", [0, 37, 99])
def test_halving_costs_two_calls_a_level(row, on_error):
    x = torch.zeros(100, 3)
    x[row, 0] = 1
    spy = Spy(fragile(on_tensors))
    problem = tm.Problem(spy, *BOX, on_error=on_error)
    if on_error == "fail":
        assert problem.evaluate(x).f.isnan().any(-1).nonzero().tolist() == [[row]]
    else:
        with pytest.raises(ObjectiveError, match=r"x1=1\.0"):
            problem.evaluate(x)
    assert len(spy.calls) <= 1 + 2 * 7


def test_an_error_that_does_not_recur_blames_no_design():
    with pytest.raises(ObjectiveError, match="did not recur") as caught:
        run(tm.Problem(failing_at_first(on_tensors, 1), *BOX))
    assert caught.value.design is None
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


@pytest.mark.parametrize("way", WAYS)
def test_by_option_an_exception_is_a_nan_of_that_design_alone(way):
    make, fn = WAYS[way]
    result = run(make(fragile(fn), *BOX, on_error="fail"))
    assert result.failures.all()
    assert_same_runs(result, run(tm.Problem(holed, *BOX)))


def giving_up(answer, **options):
    def objective(x):
        return answer() if x[0] > 0.8 else fragile(WAYS["one design"][1])(x)

    return tm.Problem.from_function(objective, *BOX, **options)


@pytest.mark.parametrize("lone", [np.nan, np.inf, [-np.inf]])
def test_a_lone_nan_or_infinity_is_a_failure_of_any_width(lone):
    assert_same_runs(run(giving_up(lambda: lone)), run(tm.Problem(holed, *BOX)))


@pytest.mark.parametrize("nothing", [None, [], (), ([], []), (None, None), np.empty(0)])
def test_nothing_is_a_failure_by_option_and_otherwise_refused(nothing):
    failed = run(giving_up(lambda: nothing, on_error="fail"))
    assert_same_runs(failed, run(tm.Problem(holed, *BOX)))
    with pytest.raises((TypeError, ValueError), match="The objective returned"):
        run(giving_up(lambda: nothing))


def test_sys_exit_is_a_failure_by_option_unless_a_signal_handler_calls_it():
    x = torch.ones(1, 3)
    assert giving_up(sys.exit, on_error="fail", n_obj=2).evaluate(x).f.isnan().all()
    assert tm.Problem(sys.exit, *BOX, on_error="fail", n_obj=2).evaluate(x).f.isnan().all()
    with pytest.raises(SystemExit):
        giving_up(sys.exit).evaluate(x)
    before = signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
    try:
        with pytest.raises(SystemExit, match="143"):
            giving_up(lambda: signal.raise_signal(signal.SIGTERM), on_error="fail").evaluate(x)
    finally:
        signal.signal(signal.SIGTERM, before)


@pytest.mark.parametrize("way", WAYS)
def test_when_the_whole_first_call_fails(way):
    make, fn = WAYS[way]
    calls = 16 if way == "one design" else 31

    def problem(fn, **options):
        return make(failing_at_first(fn, calls), *BOX, on_error="fail", **options)

    with pytest.raises(ObjectiveError, match=r"ZeroDivisionError.*give the problem n_obj"):
        run(problem(fn))
    with pytest.raises(ValueError, match="n_ineq=1, n_eq=0"):
        run(problem(fragile(fn, 1), n_obj=2))
    for told in (problem(fn, n_obj=2), problem(fragile(fn, 1), n_obj=2, n_ineq=1)):
        result = run(told)
        assert result.failures.tolist() == [8, 8]
        assert result.feasible.all()
    with pytest.warns(RuntimeWarning, match="All evaluations"):
        run(make(lambda x: 1 / 0, *BOX, on_error="fail", n_obj=2))


def test_trying_a_failing_design_does_not_spoil_the_problem():
    problem = tm.Problem(fragile(on_tensors), *BOX, on_error="fail", n_obj=2)
    assert problem.evaluate([1, 1, 1]).f.isnan().all()
    assert_same_runs(run(problem), run(tm.Problem(holed, *BOX)))


@pytest.mark.parametrize("way", WAYS)
def test_ctrl_c_is_no_failure(way):
    def interrupted(x):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(WAYS[way][0](interrupted, *BOX, on_error="fail"))


def test_the_checkpoint_survives_an_exception(tmp_path):
    spy = Spy(lambda x: on_tensors(x) if len(spy.calls) < 3 else 1 / 0)
    with pytest.raises(ObjectiveError):
        run(tm.Problem(spy, *BOX), checkpoint=tmp_path / "c")
    mended = Spy(on_tensors)
    resumed = run(tm.Problem(mended, *BOX), checkpoint=tmp_path / "c", verify=False)
    assert len(mended.calls) == 2
    assert_same_runs(resumed, run(tm.Problem(on_tensors, *BOX)))
