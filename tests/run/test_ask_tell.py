import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import torch

import torchmode as tm
from tests import toys
from tests.toys import assert_same_runs, drive
from torchmode.run import memory

ALGORITHM = tm.ParetoDE(pop_size=20)
ELSEWHERE = """
import sys, torch, torchmode as tm
from tests import toys
for path in sys.argv[1:]:
    optimizer = tm.Optimizer.load(path)
    optimizer.tell(*torch.load(path + ".values"))
    toys.drive(optimizer, toys.waved, 99).result().save(path + ".result")
"""


def start(**options):
    return tm.Optimizer(toys.problem(None), ALGORITHM, seeds=3, **options)


def expected(**options):
    return tm.optimize(toys.problem(toys.waved), ALGORITHM, seeds=3, **options)


def test_every_algorithm_goes_on_in_a_new_process_between_ask_and_tell(tmp_path):
    optimizers = {}
    for name in tm.algorithms.names():
        algorithm, path = tm.algorithms.get(name, pop_size=20), str(tmp_path / name)
        optimizer = tm.Optimizer(toys.problem(None), algorithm, seeds=2, generations=4)
        x = drive(optimizer, toys.waved, 2).ask()
        optimizer.save(path)
        torch.save(tuple(toys.problem(toys.waved).evaluate(x)), path + ".values")
        optimizers[path] = optimizer
    command = [sys.executable, "-c", ELSEWHERE, *optimizers]
    subprocess.run(command, cwd=Path(__file__).parents[2], check=True)
    for path, optimizer in optimizers.items():
        there, here = tm.load(path + ".result"), drive(optimizer, toys.waved, 99).result()
        assert there.evaluations.tolist() == [100, 100]
        torch.testing.assert_close(there.x, here.x.cpu(), rtol=0, atol=0, equal_nan=True)


def test_values_may_be_arrays_or_lists_and_the_designs_may_be_written_into(monkeypatch):
    monkeypatch.setattr(memory, "runs_per_chunk", lambda *arguments: 2)
    optimizer = start(generations=3)
    while not optimizer.done:
        f, g, h = toys.problem(toys.waved).evaluate(optimizer.ask())
        optimizer.ask().zero_()
        optimizer.tell(f.cpu().double().numpy(), g.tolist(), list(h))
    assert_same_runs(optimizer.result(), expected(generations=3))
    with pytest.raises(RuntimeError, match="budget of 80 evaluations is spent"):
        optimizer.ask()


def test_a_refused_tell_changes_nothing():
    algorithm = tm.EpsilonMyDE(pop_size=20, epsilon=[0.1, 0.1])
    optimizer = tm.Optimizer(toys.problem(None), algorithm, generations=2)
    with pytest.raises(RuntimeError, match="Nothing has been evaluated"):
        optimizer.result()
    with pytest.raises(ValueError, match="epsilon has 2 entries"):
        optimizer.tell(optimizer.ask())
    f, g, _ = toys.problem(toys.fenced).evaluate(drive(optimizer, toys.fenced, 1).ask())
    for values in ((f,), (f, g, g), (f[..., :1], g), (f.mT, g), (f, np.full(g.shape, "a"))):
        with pytest.raises((ValueError, TypeError), match=r"shape|real numbers"):
            optimizer.tell(*values)
    unbroken = tm.optimize(toys.problem(toys.fenced), algorithm, generations=2)
    assert_same_runs(drive(optimizer, toys.fenced, 9).result(), unbroken)


def test_starting_points_survive_a_save_before_the_first_ask(tmp_path):
    start(initial=[0.25] * 3).save(tmp_path / "c")
    assert (tm.Optimizer.load(tmp_path / "c").ask()[:, 0] == 0.25).all()


def test_a_budget_may_be_raised_but_not_cut_below_what_was_asked(tmp_path):
    optimizer = drive(start(evaluations=47), toys.waved, 2)
    assert optimizer.ask().shape == (3, 7, 3)
    optimizer.save(tmp_path / "c")
    with pytest.raises(ValueError, match=r"asked for 47 .* budget of 45"):
        tm.Optimizer.load(tmp_path / "c", evaluations=45)
    raised = drive(tm.Optimizer.load(tmp_path / "c", generations=4), toys.waved, 9)
    assert_same_runs(raised.result(), expected(generations=4))


def test_optimize_and_the_optimizer_take_up_each_others_files(tmp_path):
    path = tmp_path / "c"
    expected(generations=1, checkpoint=path)
    optimizer = drive(tm.Optimizer.load(path, generations=6), toys.waved, 1)
    optimizer.save(path)
    result = expected(generations=6, checkpoint=path, stop=tm.Stall(4))
    assert_same_runs(result, expected(generations=6))
    optimizer.ask()
    optimizer.save(path)
    with pytest.raises(ValueError, match="awaits the values of an ask"):
        expected(generations=6, checkpoint=path)
