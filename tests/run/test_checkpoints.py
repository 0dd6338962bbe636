import pickle
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest
import torch

import torchmode as tm
from tests import toys
from tests.toys import assert_same_runs
from torchmode.problem import ObjectiveError
from torchmode.run import autosave, checkpoint, memory

ROOT = Path(__file__).parents[2]


def run(fn=toys.fenced, **options):
    usual = {"algorithm": tm.ParetoDE(pop_size=20), "seeds": 3, "generations": 8}
    return tm.optimize(**{"problem": toys.problem(fn, name="toy"), **usual, **options})


@pytest.fixture
def file(tmp_path):
    return tmp_path / "run.ckpt"


def test_killed_runs_and_studies_resume_to_the_unbroken_result():
    kills = "10" if sys.platform == "linux" else "2"
    done = subprocess.run(
        [sys.executable, ROOT / "bench" / "kills.py", kills], capture_output=True, text=True
    )
    assert done.stdout.startswith(f"{kills} of {kills} kills lost nothing"), done.stderr


@pytest.mark.parametrize("error", [KeyboardInterrupt, ObjectiveError])
def test_ctrl_c_or_an_error_in_mid_generation_keeps_all_before_it(file, error, monkeypatch):
    def interrupted(x):
        if len(spy.calls) > 3 * 4 + 1:
            if error is KeyboardInterrupt:
                signal.raise_signal(signal.SIGINT)
            raise ArithmeticError
        return toys.fenced(x)

    monkeypatch.setattr(memory, "runs_per_chunk", lambda *arguments: 1)
    spy, rest = toys.Spy(interrupted), toys.Spy(toys.fenced)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(error):
            run(spy, checkpoint=file)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert_same_runs(run(rest, checkpoint=file, verify=False), run())
    assert len(rest.seen) == 3 * 20 * 5


def test_it_saves_at_intervals(file, monkeypatch):
    def look(so_far):
        saved.append(file.exists() and checkpoint.read(file)[0].batches[0].generation)

    saved = []
    monkeypatch.setattr(autosave, "_SECONDS_BETWEEN_SAVES", 0)
    monkeypatch.setattr(autosave, "_WORK_PER_SAVE", 0)
    run(checkpoint=file, callback=look)
    assert saved == list(range(9))


def test_a_finished_run_is_not_evaluated_again(file):
    expected, spy = run(checkpoint=str(file)), toys.Spy()
    result = run(spy, checkpoint=file, verify=False)
    assert_same_runs(result, expected)
    assert repr(result) == repr(expected)
    assert not spy.calls


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"algorithm": tm.ParetoDE(pop_size=20, F=0.7)}, "F = 0.3, but now it is 0.7"),
        ({"algorithm": tm.MODE(pop_size=20)}, "algorithm = 'pareto_de'"),
        ({"problem": "zdt1"}, "problem = 'toy'"),
        ({"problem": toys.problem(n_var=4, name="toy")}, "lower = "),
        ({"problem": toys.problem(name="toy", maximize=True)}, "maximize = "),
        ({"problem": toys.problem(name="toy", n_obj=3)}, "3 objectives"),
        ({"seeds": [0, 1, 3]}, "seeds = "),
        ({"dtype": torch.float64}, "dtype = "),
        ({"initial": [0.5] * 3}, "initial = "),
        ({"stop": tm.Stall()}, "stop = "),
        ({"record_every": 2}, "record_every = "),
        ({"generations": 7}, "more than the budget of 160"),
    ],
)
def test_other_settings_are_refused_and_the_file_left_alone(file, change, message):
    run(checkpoint=file)
    before = file.read_bytes()
    with pytest.raises(ValueError, match=message):
        run(checkpoint=file, **change)
    assert file.read_bytes() == before


def test_a_damaged_or_foreign_file_is_refused_and_left_alone(file):
    run(checkpoint=file).save(file.with_name("result"))
    whole, result = file.read_bytes(), file.with_name("result").read_bytes()
    step = len(whole) // 12
    flipped = [
        whole[:k] + bytes([whole[k] ^ 1]) + whole[k + 1 :] for k in range(0, len(whole), step)
    ]
    for content in (b"", whole[:-1], b"my notes\n", pickle.dumps({}), result, *flipped):
        file.write_bytes(content)
        with pytest.raises(ValueError, match=r"is damaged|is a result"):
            run(checkpoint=file)
        assert file.read_bytes() == content


def test_a_bad_path_is_refused_before_any_evaluation(file):
    spy = toys.Spy()
    file.touch()
    for path, error in ((file / "under", OSError), (file.parent, OSError), (True, TypeError)):
        with pytest.raises(error, match=r"Cannot write|is a folder|must be the path"):
            run(spy, checkpoint=path)
    assert not spy.calls


def test_a_problem_that_cannot_be_pickled_checkpoints(file):
    spy = toys.Spy(toys.fenced)
    spy.lock = threading.Lock()
    with pytest.raises(TypeError, match="pickle"):
        pickle.dumps(spy)
    run(spy, generations=3, checkpoint=file)
    assert_same_runs(run(spy, checkpoint=file), run())


def test_stopping_rules_remember_across_a_resume(file):
    options = {"stop": tm.Stall(3, 0.01), "seeds": 8}
    for generations in (4, 8, 60):
        result = run(generations=generations, checkpoint=file, **options)
    expected = run(generations=60, **options)
    assert len(expected.evaluations.unique()) > 1
    assert_same_runs(result, expected)
    assert result.stop_reasons == ["stall"] * 8


def test_a_schedule_follows_the_budget_of_the_call_in_hand(file):
    def myde(sel2, generations, **options):
        return run(
            algorithm=tm.EpsilonMyDE(pop_size=20, sel2=sel2), generations=generations, **options
        )

    myde(0.5, 2, checkpoint=file.with_name("early"))
    raised = myde(0.5, 12, checkpoint=file.with_name("early"))
    assert not torch.equal(raised.x, myde(0.5, 12).x)
    # A budget that was planned from the start may be spent in any number of calls.
    myde(0.5, 12, checkpoint=file, stop=tm.TimeLimit(0))
    assert_same_runs(myde(0.5, 12, checkpoint=file), myde(0.5, 12))
