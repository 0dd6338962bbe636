"""However a call ends early, the programs that it started end too."""

import os
import subprocess
import sys
import time

import psutil
import pytest
import torch

import torchmode as tm

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux adopts orphans")

# A child, a grandchild, and one that leaves both its parent and its session.
PROGRAMS = (
    "echo $$ >> pids; sleep 600 & echo $! >> pids; (setsid sleep 600 & echo $! >> pids); "
    "touch started; wait"
)


def survivors(folder):
    pids = [int(word) for word in (folder / "pids").read_text(encoding="utf-8").split()]
    assert len(pids) == 3
    return [pid for pid in pids if psutil.pid_exists(pid)]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_timeout_fails_one_design_and_ends_its_programs(tmp_path):
    command = PROGRAMS

    def simulate(x):
        if x[0]:
            subprocess.run(command, shell=True, cwd=tmp_path, check=True)
        return 1.0

    problem = tm.Problem.from_function(simulate, [0], [1], timeout=2, on_error="fail")
    f = problem.evaluate([[0], [1], [0]]).f
    assert f.nan_to_num(-1).flatten().tolist() == [1, -1, 1]
    assert not survivors(tmp_path)


def test_without_the_option_a_timeout_is_an_error_of_its_design():
    problem = tm.Problem.from_function(lambda x: time.sleep(600), [0], [1], timeout=0.05)
    with pytest.raises(tm.ObjectiveError, match=r"timeout=0\.05 seconds.*x1=0\.5") as caught:
        problem.evaluate([0.5])
    assert torch.equal(caught.value.design, torch.tensor([0.5], dtype=torch.float64))


def test_a_crashed_worker_leaves_no_program(tmp_path):
    command = PROGRAMS

    def simulate(x):
        subprocess.Popen(command, shell=True, cwd=tmp_path)
        while not (tmp_path / "started").exists():
            time.sleep(0.01)
        os._exit(1)

    with pytest.raises(tm.ObjectiveError, match="died"):
        tm.Problem.from_function(simulate, [0], [1], workers=2).evaluate([0])
    assert not survivors(tmp_path)


def test_a_killed_parent_leaves_no_program_though_its_worker_is_stuck_in_native_code(tmp_path):
    script = f"""
import ctypes, subprocess, numpy as np
from torchmode.problem.evaluation.workers import Workers
def simulate(x):
    running = subprocess.Popen({PROGRAMS!r}, shell=True)
    ctypes.PyDLL(None).sleep(600)  # which keeps the interpreter's lock
list(Workers(1).call_each(simulate, np.ones((1, 1)), [0], False, 0))
"""
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path) as parent:
        try:
            wait_until((tmp_path / "started").exists)
            assert len(survivors(tmp_path)) == 3
        finally:
            parent.kill()
    wait_until(lambda: not survivors(tmp_path))
