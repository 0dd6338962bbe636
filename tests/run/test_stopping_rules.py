"""When exactly each rule stops a run, on objectives that follow a script."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
import torch

import torchmode as tm

FRONT = [(0, 1), (0.5, 0.5), (1, 0)]


@dataclass(frozen=True, kw_only=True)
class Latest(tm.Algorithm):
    """Evaluates the same designs again and again, and keeps their latest values."""

    def ask(self, state, context):
        return state.pop.x

    def tell(self, state, trials, context):
        return tm.State(trials)


def run(stop, fronts, violations=None, maximize=False, **options):
    """One run whose generation t has the objectives `fronts[t]` and `violations[t]`."""
    script = zip(fronts, violations or [0] * len(fronts), strict=True)

    def objective(x):
        f, violation = next(script)
        return x.new_tensor(np.array(f)), x.new_full((len(x), 1), violation)

    problem = tm.Problem(objective, [0], [1], maximize=maximize)
    options = {"generations": len(fronts) - 1, "dtype": torch.float64, "compile": False, **options}
    return tm.optimize(problem, Latest(pop_size=3), stop=stop, **options)


def ending(*arguments, **options):
    result = run(*arguments, **options)
    return result.stop_reasons[0], result.generation


def r2_gain(before, now):
    """The fall of the mean Tchebycheff value over 501 weights, in units of both fronts' range."""
    both = np.array([*before, *now], float)
    extent = np.ptp(both, axis=0)
    scaled = (both - both.min(0)) / np.where(extent > 0, extent, 1)
    weights = np.linspace([0, 1], [1, 0], 501)
    values = (weights[:, None] * scaled).max(-1)
    return values[:, : len(before)].min(-1).mean() - values[:, len(before) :].min(-1).mean()


@pytest.mark.parametrize("sign", [1, -1], ids=["minimised", "maximised"])
@pytest.mark.parametrize(
    ("before", "now"),
    [
        (FRONT, [(0, 1), (0.4, 0.4), (1, 0)]),
        (FRONT, [(-1, 2), (0.2, 0.1), (0.5, -0.5)]),
        ([(0, 1), (1, 0)], FRONT),
        ([(1, 3)], [(0, 3)]),
    ],
    ids=["nearer", "wider", "fuller", "one objective constant"],
)
def test_a_stall_is_a_gain_in_r2_within_the_tolerance(before, now, sign):
    def padded(front):
        return sign * (np.array([*front, (9, 9), (9, 9)][:3]) * [0.01, 300] + [5, -700])

    fronts, gain = [padded(before), padded(now), padded(now)], r2_gain(before, now)
    assert ending(tm.Stall(1, gain * 1.01), fronts, maximize=sign < 0) == ("stall", 1)
    assert ending(tm.Stall(1, gain * 0.99), fronts, maximize=sign < 0) == ("stall", 2)


@pytest.mark.parametrize("violation", [0, 2])
def test_no_change_is_a_stall_at_no_tolerance(violation):
    assert ending(tm.Stall(1, 0), [FRONT] * 3, [violation] * 3) == ("stall", 1)


@pytest.mark.parametrize(("tolerance", "generation"), [(0.051, 1), (0.049, 2)])
def test_while_infeasible_a_stall_is_a_small_relative_fall_in_violation(tolerance, generation):
    assert ending(tm.Stall(1, tolerance), [FRONT] * 3, [20, 19, 19]) == ("stall", generation)


def test_becoming_feasible_is_no_stall():
    assert ending(tm.Stall(1, 0.5), [FRONT] * 3, [1e-9, 0, 0]) == ("stall", 2)


@pytest.mark.parametrize("others", [[], [tm.Target([-99, -99])]], ids=["alone", "with a target"])
def test_a_stall_compares_with_the_last_test_and_no_other_generation(others):
    fronts = [np.array(FRONT) - step for step in [0, 0, 0, 1, 1, 2, 2, 2, 2, 2, 2]]
    assert ending([*others, tm.Stall(3)], fronts) == ("stall", 9)


def test_each_stall_has_a_memory_of_its_own():
    fronts = [np.array(FRONT) - step for step in [0, 0, 1, 1, 2, 2, 2, 2]]
    assert ending([tm.Stall(2), tm.Stall(4)], fronts) == ("stall", 6)


@pytest.mark.parametrize("sign", [1, -1], ids=["minimised", "maximised"])
def test_a_target_needs_one_feasible_design_as_good_in_every_objective(sign):
    reached = [(0, 1), (0.25, 0.4), (1, 0)]
    fronts = [sign * np.array(front) for front in (FRONT, reached, reached, reached)]
    target = tm.Target([sign * 0.25, sign * 0.4])
    assert ending(target, fronts, [0, 1, 0, 0], maximize=sign < 0) == ("target", 2)


@pytest.mark.parametrize(
    "target",
    [tm.Target(4, "hypervolume", ref=[4, 4]), tm.Target(2, "IGD", front=[[2, 0]])],
    ids=["larger is better", "smaller is better"],
)
def test_a_target_on_an_indicator_is_met_on_reaching_its_value(target):
    fronts = [[(2, height)] * 3 for height in (3, 2.5, 2, 1)]
    assert ending(target, fronts) == ("target", 2)


def test_a_function_stops_the_run_when_it_says_so():
    def rule(so_far):
        return True if so_far.generation == 2 else None

    assert ending(rule, [FRONT] * 4) == ("function", 2)


def test_a_function_may_stop_some_runs_only():
    options = {"seeds": 2, "generations": 1, "stop": lambda so_far: [False, True]}
    assert tm.optimize("zdt1", Latest(pop_size=3), **options).stop_reasons == ["budget", "function"]


def test_the_shortest_time_limit_counts():
    assert ending([tm.TimeLimit(math.inf), tm.TimeLimit(0)], [FRONT] * 3) == ("time", 0)
    assert ending(tm.TimeLimit(math.inf), [FRONT] * 3) == ("budget", 2)
    assert ending(None, [FRONT] * 3) == ("budget", 2)


def test_a_checkpoint_resumes_only_under_the_same_rules(tmp_path):
    run(tm.Stall(5, 0.1), [FRONT] * 2, checkpoint=tmp_path / "run")
    with pytest.raises(ValueError, match="stop"):
        run(tm.Stall(5, 0.2), [FRONT] * 2, checkpoint=tmp_path / "run")


@pytest.mark.parametrize(
    ("stop", "message"),
    [
        (lambda: tm.TimeLimit(-1), "seconds must be a number of at least 0,"),
        (lambda: tm.TimeLimit(True), "seconds must be"),
        (lambda: tm.Stall(0), "generations"),
        (lambda: tm.Stall(1, -0.1), "tolerance must be a number of at least 0,"),
        (lambda: tm.Target(["low", 1]), "The target must be a number,"),
        (lambda: tm.Target([1, 1], "igd"), "The target must be a number,"),
        (lambda: tm.Target([1, 1], ref=[1, 1]), "names none"),
        (lambda: tm.Target([1, 1, 1]), "one value for each of the 2"),
        (lambda: tm.Stall, "stop must be"),
        (lambda: 60, "stop must be"),
        (lambda: lambda so_far: 0.5, "one bool"),
        (lambda: lambda so_far: [True, True], "one bool"),
    ],
)
def test_a_bad_rule_is_refused(stop, message):
    with pytest.raises((TypeError, ValueError), match=message):
        run(stop(), [FRONT] * 2)


@pytest.mark.parametrize(
    ("target", "message"), [(tm.Target([1, 1, 1]), "each of the 2"), (tm.Target(1, "igd"), "front")]
)
def test_a_target_that_cannot_fit_is_refused_before_any_evaluation(target, message):
    problem = tm.Problem(lambda x: pytest.fail("evaluated"), [0], [1], n_obj=2)
    with pytest.raises(ValueError, match=message):
        tm.optimize(problem, Latest(pop_size=3), stop=target)


def test_a_target_keeps_its_digits_and_its_canonical_form():
    fronts = [[(0.1 + 1e-12, 0.1)] * 3, [(0.1, 0.1)] * 3, [(0, 0)] * 3]
    assert ending(tm.Target([0.1, 0.1]), fronts) == ("target", 1)
    assert ending(tm.Target(0.1, "igd", front=[[0, 0.1]]), fronts) == ("target", 1)
    assert tm.Target(np.array([1.0, 2.0])).value == (1, 2)
    assert tm.Target(1, "IGD").indicator == "igd"


@pytest.mark.parametrize(
    "target", [tm.Target(4, "hypervolume", ref=[4, 4]), tm.Target(2, "igd", front=[[2, 0]])]
)
def test_a_target_that_fits_passes_the_check_before_the_run(target):
    problem = tm.Problem(lambda x: x.new_full((len(x), 2), 1), [0], [1], n_obj=2)
    assert tm.optimize(problem, Latest(pop_size=3), stop=target).stop_reasons == ["target"]


def test_a_target_on_an_indicator_waits_for_a_feasible_design():
    assert ending(tm.Target(0, "hypervolume", ref=[2, 2]), [FRONT] * 3, [1, 0, 0]) == ("target", 1)


def test_each_run_stalls_on_its_own_front():
    script = iter([[*FRONT, (0, 1), (1, 0), (9, 9)], [*FRONT, *FRONT]])
    problem = tm.Problem(lambda x: x.new_tensor(next(script)), [0], [1])
    result = tm.optimize(problem, Latest(pop_size=3), seeds=2, generations=1, stop=tm.Stall(1))
    assert result.stop_reasons == ["stall", "budget"]
