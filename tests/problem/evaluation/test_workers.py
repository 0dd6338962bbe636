"""The objectives here are closures that use nothing of this module, so workers start at once."""

import multiprocessing
import os
import subprocess
import sys
import threading
import time
import types

import cloudpickle
import pytest
import torch

import torchmode as tm
from tests.problem.evaluation.cases import BOX, run
from tests.toys import assert_same_runs
from torchmode.problem import ObjectiveError
from torchmode.problem.evaluation import workers

X = torch.zeros(8, 3, dtype=torch.float64)


def problem(fn, count=2, **options):
    return tm.Problem.from_function(fn, *BOX, workers=count, **options)


def children():
    return {child.pid for child in multiprocessing.active_children()}


@pytest.mark.filterwarnings("ignore:The objective raised")
def test_workers_give_the_run_and_the_error_of_one():
    class MeshError(Exception):
        def __init__(self, part, state):  # such an exception cannot be unpickled
            super().__init__(f"the {part} is {state}")

    def fragile(x):
        if x[0] > 0.8:
            raise MeshError("mesh", "torn")
        return [x[0] + x[2], 1 - x[0] * x[1]], [0.1 - x[1]]

    alone, shared = (run(problem(fragile, count, on_error="fail")) for count in (1, 3))
    assert alone.failures.all()
    assert_same_runs(alone, shared)
    designs = []
    for count in (1, 3):
        with pytest.raises(ObjectiveError, match="MeshError: the mesh is torn") as caught:
            run(problem(fragile, count))
        designs.append(caught.value.design)
    assert torch.equal(*designs)
    assert "in fragile" in caught.value.__cause__.__notes__[0]


def test_workers_are_kept_lack_torch_and_end_with_their_problem():
    before = children()
    shared = problem(lambda x: (os.getppid(), "torch" in sys.modules))
    pids, has_torch = torch.cat([shared.evaluate(X).f for _ in range(3)]).T
    started = children() - before
    assert len(started) == 2
    assert set(pids.tolist()) <= started
    assert not has_torch.any()
    assert cloudpickle.loads(cloudpickle.dumps(shared)).n_obj == 2
    del shared
    assert not started & children()


def test_idle_workers_end_and_new_ones_see_a_changed_function(monkeypatch):
    scale, before = [1.0], children()
    shared = problem(lambda x: scale[0])
    assert (shared.evaluate(X).f == 1).all()
    scale[0] = 2.0
    monkeypatch.setattr(workers, "_IDLE_SECONDS", 0.0)
    assert (shared.evaluate(X).f == 2).all()
    for timer in threading.enumerate():
        if isinstance(timer, threading.Timer) and not timer.interval:
            timer.join()
    assert children() <= before


def test_an_error_does_not_wait_for_the_other_designs():
    before = children()
    x = torch.cat([X[:1], X + 1])
    shared = problem(lambda x: time.sleep(3600) if x[0] else 1 / 0)
    with pytest.raises(ObjectiveError) as caught:
        shared.evaluate(x)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    assert len(children() - before) == 1


@pytest.mark.parametrize(
    ("crash", "said"),
    [
        (lambda: os._exit(3), "worker process died with exit code 3"),
        (lambda: os.kill(os.getpid(), 9), "worker process died with the signal SIGKILL"),
        (lambda: sys.exit("no licence"), "raised SystemExit: no licence"),
    ],
)
def test_a_crash_is_an_error_of_its_design(crash, said):
    crash = types.FunctionType(crash.__code__, {"os": os, "sys": sys})
    x = torch.cat([X[:2], X[:1] + 1, X[:2]])
    with pytest.raises(ObjectiveError, match=said) as caught:
        problem(lambda x: crash() if x[0] else 1.0).evaluate(x[2:3])
    assert torch.equal(caught.value.design, x[2])
    f = problem(lambda x: crash() if x[0] else 1.0, on_error="fail").evaluate(x).f
    assert f.nan_to_num(-1).flatten().tolist() == [1, 1, -1, 1, 1]


def test_a_free_worker_takes_all_that_waits_behind_a_slow_call(tmp_path):
    def wait_for_the_last(x):
        (tmp_path / str(int(x[0]))).touch()
        while x[0] == 0 and not (tmp_path / "199").exists():
            time.sleep(0.01)
        return x[0]

    x = torch.arange(200.0)[:, None].expand(-1, 3)
    assert torch.equal(problem(wait_for_the_last, timeout=60).evaluate(x).f, x[:, :1])


@pytest.mark.parametrize("count", [1, 2])
def test_a_failed_call_is_tried_again(tmp_path, count):
    def flaky(x):
        with (tmp_path / str(x[0])).open("ab") as calls:
            calls.write(b".")
            tries = calls.tell()
        if tries <= x[0]:
            return [lambda: 1 / 0, sys.exit if count == 1 else lambda: os._exit(1), list][
                tries - 1
            ]()
        return tries

    x = torch.arange(4.0)[:, None].expand(-1, 3)
    f = problem(flaky, count, retries=2, on_error="fail").evaluate(x).f
    assert f.nan_to_num(-1).flatten().tolist() == [1, 2, 3, -1]
    assert [path.stat().st_size for path in sorted(tmp_path.iterdir())] == [1, 2, 3, 3]


def test_a_function_that_a_worker_cannot_load_is_no_failed_design():
    class Unloadable:
        def __call__(self, x):
            return 1.0

        def __reduce__(self):
            return int, ("a licence",)

    with pytest.raises(ValueError, match="a licence") as caught:
        problem(Unloadable(), on_error="fail").evaluate(X[:1])
    assert "could not load" in caught.value.__notes__[0]


def test_what_cannot_serve_is_named():
    lock = threading.Lock()
    with pytest.raises(TypeError, match=r"cannot be sent.*workers=1"):
        run(problem(lambda x: lock.locked()))
    with pytest.raises(ValueError, match="workers must be at least 1"):
        problem(sum, 0)
    with pytest.raises(ValueError, match="retries must be at least 0"):
        problem(sum, retries=-1)
    for timeout, kind in [(0, ValueError), (float("nan"), ValueError), ("10 min", TypeError)]:
        with pytest.raises(kind, match="timeout must be a number of seconds"):
            problem(sum, timeout=timeout)


@pytest.mark.parametrize("ending", ["pass", "os._exit(0)"])
def test_a_script_needs_no_main_guard_and_leaves_no_process(tmp_path, ending):
    script = f"""
import os, numpy as np
from torchmode.problem.evaluation.workers import Workers
pool = Workers(2)
((_, result),) = pool.call_each(lambda x: x + 1, np.ones((1, 1)), [0], False, 0)
print(result.values[0], flush=True)
{ending}
"""
    (tmp_path / "script.py").write_text(script, encoding="utf-8")
    # Workers inherit the pipes, so this returns only when the last of them has gone.
    command = [sys.executable, "-W", "error", tmp_path / "script.py"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout) == (0, "[2.0]\n")
    assert ending != "pass" or not done.stderr
