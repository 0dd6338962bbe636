"""The objectives here are closures that use nothing of this module, so workers start at once."""

import multiprocessing
import os
import subprocess
import sys
import threading
import time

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
    shared = problem(lambda x: (os.getpid(), "torch" in sys.modules))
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
    with pytest.raises(ObjectiveError) as caught:
        problem(lambda x: time.sleep(3600) if x[0] else 1 / 0).evaluate(x)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    assert children() <= before


def test_a_crash_is_an_error_with_a_cause_and_the_problem_works_on():
    shared = problem(lambda x: os._exit(3) if x[0] else 1.0, on_error="fail")
    with pytest.raises(ObjectiveError, match="worker process died") as caught:
        shared.evaluate(X + 1)
    assert "terminated" in str(caught.value.__cause__)
    assert (shared.evaluate(X).f == 1).all()


def test_what_cannot_serve_is_named():
    lock = threading.Lock()
    with pytest.raises(TypeError, match=r"cannot be sent.*workers=1"):
        run(problem(lambda x: lock.locked()))
    with pytest.raises(ValueError, match="workers must be at least 1"):
        problem(sum, 0)


@pytest.mark.parametrize("ending", ["pass", "os._exit(0)"])
def test_a_script_needs_no_main_guard_and_leaves_no_process(tmp_path, ending):
    script = f"""
import os, numpy as np
from torchmode.problem.evaluation.workers import Workers
pool = Workers(2)
print(pool.evaluate_each(lambda x: x + 1, np.ones((1, 1)), False)[0].values[0], flush=True)
{ending}
"""
    (tmp_path / "script.py").write_text(script, encoding="utf-8")
    # Workers inherit the pipes, so this returns only when the last of them has gone.
    command = [sys.executable, "-W", "error", tmp_path / "script.py"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout) == (0, "[2.]\n")
    assert ending != "pass" or not done.stderr
