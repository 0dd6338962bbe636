"""A study does not return the runs of an older objective, nor make good runs again."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import torchmode as tm
from tests.formats import make_own
from torchmode.results import metadata
from torchmode.study.analysis.doubts import describe_doubts
from torchmode.study.execution import saving, scheduler
from torchmode.study.runner import compute

MODEL = """
import config
CALLS = []
def objective(x):
    CALLS.append(len(x))
    if len(CALLS) == config.STOP:
        raise KeyboardInterrupt
    return x + config.OFFSET
"""


@pytest.fixture
def config(own_module):
    return own_module("config", "OFFSET, STOP = 0, None")


@pytest.fixture
def run(config, own_module, tmp_path):
    """Gives the whole part of each run's best value, and the number of evaluations."""
    model = own_module("model", MODEL)

    def run(seeds=2, **options):
        problem, before = tm.Problem(model.objective, [0, 0], [1, 1]), sum(model.CALLS)
        study = {"problems": problem, "algorithms": tm.MODE(pop_size=10), "generations": 4}
        study |= {"seeds": seeds, "dtype": "float64"}
        (cell,) = compute(study, tmp_path / "out", **options).cells.values()
        return np.nanmin(cell.f, (1, 2)).astype(int).tolist(), sum(model.CALLS) - before

    return run


def test_counting_calls_gives_no_new_runs(run, cheap):
    assert [run(), run(), run(3)] == [([0, 0], 100), ([0, 0], 0), ([0, 0, 0], 50)]


def test_a_cheap_objective_that_changed_is_run_again_and_the_old_runs_are_kept(run, config, cheap):
    run()
    config.OFFSET = 100
    with pytest.warns(
        RuntimeWarning, match="has changed.*config.OFFSET. Those runs are made again"
    ):
        assert run(3)[0] == [100] * 3
    assert run(3) == ([100] * 3, 0)
    config.OFFSET = 0
    assert run(3) == ([0] * 3, 50)


def test_an_expensive_objective_that_changed_is_called_only_on_request(run, config, expensive):
    run()
    config.OFFSET = 100
    with pytest.warns(RuntimeWarning, match="may have changed.*config.OFFSET.*used as they are"):
        assert run() == ([0, 0], 0)
    assert run(verify=False) == ([0, 0], 0)
    with pytest.warns(RuntimeWarning, match="made again"):
        assert run(verify=True) == ([100, 100], 106)
    assert run() == ([100, 100], 0)


def test_the_unfinished_runs_of_an_older_objective_are_not_resumed(run, config, cheap, monkeypatch):
    monkeypatch.setattr(scheduler, "_SECONDS_PER_SLICE", 0)
    monkeypatch.setattr(saving, "_RUN_TIME_PER_SAVE_TIME", 0)
    config.STOP = 3
    with pytest.raises(KeyboardInterrupt):
        run()
    config.OFFSET = 100
    with pytest.warns(RuntimeWarning, match="made again"):
        assert run()[0] == [100, 100]


def test_two_objectives_of_one_study_that_differ_in_an_attribute_are_told_apart(tmp_path):
    class Shifts(dict):
        pass

    def problem(shift):
        shifts = Shifts()
        shifts.first = shift
        return tm.Problem(lambda x: x + shifts.first, [0, 0], [1, 1], name=f"p{shift}")

    study = {"problems": [problem(0), problem(9)], "algorithms": "mode", "generations": 0}
    cells = compute(study | {"seeds": 1}, tmp_path).cells.values()
    assert [int(np.nanmin(cell.f)) for cell in cells] == [0, 9]


def test_released_runs_pass_a_verification(tmp_path):
    kept = shutil.copytree(Path(make_own.__file__).parent / "v1" / "own" / "study", tmp_path / "s")
    assert not compute(make_own.study(seeds=2), kept, device="cpu", verify=True).failures


def test_runs_of_two_copies_of_the_library_are_not_mixed_in_silence(tmp_path, monkeypatch):
    study = {"problems": "zdt1", "algorithms": "mode", "generations": 0}
    compute(study | {"seeds": 1}, tmp_path)
    monkeypatch.setattr(metadata, "library_digest", lambda: "edited")
    compute(study | {"seeds": 1}, tmp_path)
    with pytest.warns(RuntimeWarning, match="different copies of torchmode.*edited"):
        outcome = compute(study | {"seeds": 2}, tmp_path)
    assert "different copies" in describe_doubts(outcome)[0]
