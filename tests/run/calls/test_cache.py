"""No design is paid for twice, unless the function is noisy."""

import pytest

import torchmode as tm
from tests.run.calls.helpers import BOX, Counted, pair, run
from tests.toys import assert_same_runs
from torchmode.run.calls.repeats import RepeatWatch

VARIABLES = {"ribs": tm.Integer(1, 3), "material": tm.Choice(["steel", "alu"]), "coat": tm.Binary()}


def panel(design):
    if design["ribs"] == 3 and design["coat"]:
        raise OSError("no mesh")
    mass = design["ribs"] * len(design["material"]) + design["coat"]
    return {"mass": mass, "life": mass**2}


def distinct(designs):
    return len(set(map(str, designs)))


@pytest.mark.filterwarnings("ignore:The objective raised")
def test_named_variables_are_evaluated_once_for_all_seeds_and_the_budget_still_ends():
    def make(fn, **options):
        senses = {"mass": "min", "life": "max"}
        return tm.Problem.from_variables(fn, VARIABLES, senses, on_error="fail", **options)

    cached = run(make(once := Counted(panel)))
    assert len(once.seen) == distinct(once.seen) <= 12
    assert cached.evaluations.tolist() == [30, 30]
    assert cached.failures.sum() > 2
    assert_same_runs(cached, run(make(always := Counted(panel), noisy=True)))
    assert len(always.seen) == 60


def test_workers_never_evaluate_one_design_side_by_side(tmp_path):
    def once(x):
        (tmp_path / str(x)).touch(exist_ok=False)
        return x[0] + x[2], 1 - x[0] * x[1]

    shared = tm.Problem.from_function(once, *BOX, integer=True, noisy=False, workers=3)
    result = run(shared, log=tmp_path / "log")
    assert_same_runs(result, run(tm.Problem.from_numpy(pair, *BOX, integer=True)))
    cached = [row["cached"] for row in tm.read_log(tmp_path / "log").to_dicts()]
    assert (len(cached), cached.count(False)) == (60, len(list(tmp_path.glob("[[]*"))))


def test_a_study_shares_one_cache_and_shows_one_error(tmp_path, monkeypatch):
    monkeypatch.setattr("torchmode.study.execution.scheduler._SECONDS_PER_SLICE", 0.0)
    monkeypatch.setattr("torchmode.study.report.write_report", lambda *_: None)
    once = Counted(panel)
    problem = tm.Problem.from_variables(once, VARIABLES, ["mass", "life"], on_error="fail")
    algorithms = [tm.GDE3(pop_size=8), tm.NSGA2(pop_size=8)]
    study = {"problems": [problem], "algorithms": algorithms, "seeds": 2, "generations": 3}
    with pytest.warns(RuntimeWarning) as caught:
        tm.study.run(study, tmp_path, device="cpu", verify=False)
    assert len(once.seen) == distinct(once.seen)
    assert sum("OSError: no mesh" in str(warning.message) for warning in caught) == 1


def test_the_cache_ends_with_its_optimisation():
    offset = [0]
    problem = tm.Problem.from_function(lambda x: pair(x) + offset[0], *BOX, noisy=False)
    run(problem)
    offset[0] = 100
    assert run(problem).f.min() >= 100


def test_repeats_are_paid_for_but_named_once_unless_noise_was_declared():
    counted = Counted()
    with pytest.warns(RuntimeWarning, match="100 of the first 108 calls.*noisy=False") as caught:
        run(tm.Problem.from_function(counted, *BOX, integer=True), evaluations=80)
    assert (len(caught), len(counted.seen)) == (1, 160)
    run(tm.Problem.from_function(pair, *BOX, integer=True, noisy=True), evaluations=80)


def test_repeats_on_real_variables_are_named_once_they_have_cost_time():
    watch = RepeatWatch(tm.Problem(None, *BOX))
    for _ in range(200):
        watch.count(b"one design", 0.01)
    with pytest.warns(RuntimeWarning, match="200 of the first 201 calls"):
        watch.count(b"one design", 9.0)
