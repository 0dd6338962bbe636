"""Neither a failed save, a second process nor an interruption loses what a run has found."""

import copy
import errno
import os
import pickle

import filelock
import pytest
import torch

import torchmode as tm
from tests import toys
from torchmode.run import autosave


def run(fn=toys.fenced, generations=5, **options):
    problem = toys.problem(fn, name="toy")
    return tm.optimize(
        problem, tm.ParetoDE(pop_size=8), seeds=2, generations=generations, **options
    )


@pytest.mark.parametrize(("failing", "warnings"), [({2, 3}, 1), (set(range(2, 9)), 2)])
def test_a_failed_save_is_a_warning(tmp_path, monkeypatch, failing, warnings):
    def sync(descriptor):
        saves.append(descriptor)
        if len(saves) in failing:
            raise OSError(errno.ENOSPC, "No space left on device")

    saves = []
    monkeypatch.setattr(autosave, "_SECONDS_BETWEEN_SAVES", 0)
    monkeypatch.setattr(autosave, "_WORK_PER_SAVE", 0)
    monkeypatch.setattr(os, "fsync", sync)
    with pytest.warns(RuntimeWarning, match="could not be saved.*No space") as caught:
        toys.assert_same_runs(run(checkpoint=tmp_path / "a"), run())
    assert len(caught) == warnings
    assert tm.Optimizer.load(tmp_path / "a").done == (warnings == 1)


def test_a_checkpoint_has_one_writer_even_before_its_first_save(tmp_path):
    def meddling(x):
        for write in (lambda: run(checkpoint=path), lambda: tm.Optimizer("zdt1").save(path)):
            with pytest.raises(RuntimeError, match="Another process is using the checkpoint"):
                write()
        return toys.fenced(x)

    path = tmp_path / "a"
    toys.assert_same_runs(run(meddling, 0, checkpoint=path), run(generations=0))
    assert list(tmp_path.iterdir()) == [path]


def test_a_file_system_without_locks_is_not_taken_for_another_process(tmp_path, monkeypatch):
    def acquire(*arguments, **options):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(filelock.FileLock, "acquire", acquire)
    with pytest.warns(RuntimeWarning, match="cannot be locked"):
        run(checkpoint=tmp_path / "a")
    assert (tmp_path / "a").exists()


@pytest.mark.parametrize(
    ("raised", "caught", "reason"),
    [(KeyboardInterrupt, KeyboardInterrupt, "interrupt"), (KeyError, tm.ObjectiveError, "error")],
)
def test_the_exception_holds_the_result_so_far(raised, caught, reason):
    def failing(x):
        if len(spy.calls) > 4:
            raise raised
        return toys.fenced(x)

    spy = toys.Spy(failing)
    with pytest.raises(caught, match=r"this exception's \.result") as info:
        run(spy, record_every=1)
    result = pickle.loads(pickle.dumps(info.value)).result
    toys.assert_same_runs(result, run(generations=3))
    assert result.stop_reasons == [reason] * 2
    assert result.history.generations.tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize(("calls", "evaluations"), [(3, [3, 0]), (11, [8, 3]), (19, [11, 8])])
def test_the_calls_of_an_unfinished_generation_are_in_it(calls, evaluations):
    def line(x):
        if len(seen) == calls:
            raise KeyboardInterrupt
        seen.append(x[0])
        return [x[0], -x[0]], [-1.0]

    seen = []
    problem, algorithm = tm.Problem.from_function(line, 0, [1]), tm.ParetoDE(pop_size=8)
    with pytest.raises(KeyboardInterrupt) as info:
        tm.optimize(problem, algorithm, seeds=2, generations=1, record_every=1)
    result = info.value.result
    assert (result.evaluations.tolist(), result.failures.tolist()) == (evaluations, [0, 0])
    assert result.history.evaluations[-1].tolist() == evaluations
    assert result.mask.sum(-1).tolist() == [min(count, 8) for count in evaluations]
    assert set(result.x[result.mask].flatten().tolist()) <= set(seen)
    assert result.stop_reasons == ["interrupt"] * 2


def test_before_any_value_the_result_is_none():
    with pytest.raises(tm.ObjectiveError) as info:
        run(lambda x: 1 / 0)
    assert info.value.result is None


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda one: pickle.loads(pickle.dumps(one))])
@pytest.mark.parametrize("algorithm", ["auto_de", "epsilon_myde", "pareto_de"])
def test_an_optimizer_can_be_copied_at_any_moment(duplicate, algorithm):
    def make():
        settings = tm.algorithms.get(algorithm, pop_size=8)
        return tm.Optimizer(
            toys.problem(None), settings, seeds=2, evaluations=35, initial=[0.5] * 3
        )

    optimizer = make()
    while not (optimizer := duplicate(optimizer)).done:
        x, original = optimizer.ask(), optimizer
        optimizer = duplicate(original)
        optimizer.tell(*toys.problem(toys.waved).evaluate(x))
        assert torch.equal(original.ask(), x)
    toys.assert_same_runs(optimizer.result(), toys.drive(make(), toys.waved, 9).result())
