"""A log keeps every evaluation, and a run replays from it."""

import io
import json

import numpy as np
import pytest
import torch

import torchmode as tm
from tests.run.calls.helpers import BOX, Counted, pair, run
from tests.toys import assert_same_runs, waved
from torchmode import cli
from torchmode.run.calls.log_file import LogFile

SHOWN_ERROR = pytest.mark.filterwarnings("ignore:The objective raised")
WAYS = {"one design": tm.Problem.from_function, "arrays": tm.Problem.from_numpy}


@pytest.fixture
def log(tmp_path):
    return tmp_path / "new folder" / "log.jsonl"


def fragile(x):
    if (x[..., 0] > 0.8).any():
        raise OSError("the mesh is torn")
    f = np.where(x[..., :1] < 0.1, np.nan, pair(x))
    return f, np.where(x[..., 1:2] > 0.9, np.inf, 0.1 - x[..., 1:2]), x[..., 2:] - 0.5


@SHOWN_ERROR
@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
def test_an_interrupted_run_replays_to_the_same_bits_and_repeats_no_call(log, way, dtype):
    def make(fn):
        return WAYS[way](fn, *BOX, on_error="fail", tolerance=0.3)

    unbroken = run(make(whole := Counted(fragile)), dtype=dtype)
    assert unbroken.failures.all()
    broken = Counted(fragile, limit=len(whole.seen) * 2 // 3)
    with pytest.raises(KeyboardInterrupt):
        run(make(broken), dtype=dtype, log=log)
    logged, broken.seen = tm.read_log(log).to_dicts(), []
    assert_same_runs(run(make(broken), dtype=dtype, log=log), unbroken)
    assert logged
    assert not any([row["x1"], row["x2"], row["x3"]] in broken.seen for row in logged)
    before, broken.seen = log.read_bytes(), []
    assert_same_runs(run(make(broken), dtype=dtype, log=log), unbroken)
    assert (broken.seen, log.read_bytes()) == ([], before)
    places = sorted((row["seed"], row["number"]) for row in tm.read_log(log).to_dicts())
    assert places == [(seed, number) for seed in (1, 4) for number in range(30)]


@pytest.mark.parametrize("problem", ["osy", tm.Problem(waved, *BOX)], ids=["built in", "tensors"])
def test_a_log_serves_other_seeds_and_a_larger_budget(log, problem):
    run(problem, seeds=[1], evaluations=13, log=log)
    assert_same_runs(run(problem, log=log), run(problem))
    assert len(tm.read_log(log)) == 60


@pytest.mark.parametrize("batched", [False, True])
def test_extra_outputs_are_replayed(log, batched):
    def panel(design):
        wall, ribs = design["wall"], design["ribs"]
        return {"mass": wall * ribs, "sag": 1 / wall, "excess": wall - 3, "cells": 7 * ribs}

    variables = {"wall": tm.Real(0.1, 4, log=True), "ribs": tm.Integer(1, 9)}
    problem = tm.Problem.from_variables(
        panel, variables, ["mass", "sag"], constraints=["excess"], batched=batched
    )
    run(problem, seeds=[1], evaluations=21, log=log)
    resumed = run(problem, log=log).front(1).to_dicts()
    assert resumed == run(problem).front(1).to_dicts()
    assert all(row["cells"] == 7 * row["ribs"] for row in resumed)


@pytest.mark.parametrize("noisy", [True, None])
def test_noise_replays_by_seed_and_number(log, noisy):
    draws = np.random.default_rng(0)
    noise = Counted(lambda x: pair(x) + draws.random(2))
    problem = tm.Problem.from_function(noise, *BOX, integer=True, noisy=noisy)
    first = run(problem, evaluations=16, log=log)
    assert len(noise.seen) == 32  # of only eight designs
    assert_same_runs(run(problem, evaluations=16, seeds=[1, 4], log=log), first)
    assert len(noise.seen) == 32
    run(problem, evaluations=16, seeds=[7], log=log)
    assert len(noise.seen) == (48 if noisy else 32)


def test_starting_from_a_result_pays_for_none_of_its_designs_again(log):
    problem = tm.Problem.from_function(counted := Counted(), *BOX)
    earlier = run(problem, seeds=1, log=log)
    counted.seen = []
    run(problem, seeds=[9], evaluations=8, initial=earlier, log=log)
    assert len(counted.seen) == 8 - len(earlier.front()) < 8


def test_a_design_that_ended_the_run_is_called_again_once_it_is_fixed(log):
    mended = Counted()
    counted = Counted(lambda x: 1 / 0 if len(counted.seen) == 21 else mended(x))
    problem = tm.Problem.from_function(counted, *BOX)
    with pytest.raises(tm.ObjectiveError):
        run(problem, log=log)
    assert tm.read_log(log).to_dicts()[-1]["error"] == "ZeroDivisionError: division by zero"
    assert_same_runs(run(problem, log=log), run(tm.Problem.from_function(pair, *BOX)))
    assert len(counted.seen) == 61
    assert [row["status"] for row in tm.read_log(log).to_dicts()] == ["ok"] * 60


@SHOWN_ERROR
def test_a_log_in_which_nothing_ever_worked_does_not_bar_a_fixed_function(log):
    with pytest.raises(tm.ObjectiveError, match="n_obj"):
        run(tm.Problem.from_function(lambda x: 1 / 0, *BOX, on_error="fail"), log=log)
    fixed = run(tm.Problem.from_function(lambda x: pair(x), *BOX, on_error="fail"), log=log)
    assert not fixed.failures.any()


def test_a_log_may_be_cut_off_at_any_byte(log):
    problem = tm.Problem.from_function(counted := Counted(), *BOX)
    unbroken = run(problem, seeds=1, evaluations=8, log=log)
    whole = log.read_bytes()
    header, last = whole.index(b"\n"), len(whole) - 1
    assert whole.count(b"\n") == 1 + 8
    cuts = {0: 8, 5: 8, header - 1: 8, header: 8, header + 9: 8, last - 1: 1, last: 0}
    for cut, calls in cuts.items():
        for padding in (b"", b"\0" * 40) if cut > header else (b"",):
            log.write_bytes(whole[:cut] + padding)
            counted.seen = []
            assert_same_runs(run(problem, seeds=1, evaluations=8, log=log), unbroken)
            assert len(counted.seen) == (max(calls, 1) if padding else calls)
            assert all(map(json.loads, log.read_bytes().splitlines()))
            assert len(tm.read_log(log)) == 8


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"upper": [1, 1, 2]}, {}, r"upper = \[1.0, 1.0, 1.0\], but now it is \[1.0, 1.0, 2.0\]"),
        ({"name": "wing"}, {}, "name = 'pair'"),
        ({"variable_names": ["x2", "x1", "x3"]}, {}, "variable_names"),
        ({"maximize": True}, {}, "maximize"),
        ({"n_ineq": 1}, {}, "has 1 inequality constraints, but the log"),
        ({}, {"dtype": torch.float64}, "dtype = 'float32'"),
    ],
)
def test_the_log_of_another_problem_is_refused_and_left_alone(log, changes, options, message):
    arguments = {"fn": pair, "lower": BOX[0], "upper": BOX[1]}
    run(tm.Problem.from_function(**arguments), evaluations=8, log=log)
    before = log.read_bytes()
    with pytest.raises(ValueError, match=message):
        run(tm.Problem.from_function(**arguments | changes), log=log, **options)
    assert log.read_bytes() == before


def test_a_changed_function_is_named_and_on_request_refused(log):
    def shifted(offset):
        return tm.Problem.from_function(lambda x: pair(x) + offset, *BOX)

    run(shifted(0), log=log)
    with pytest.warns(RuntimeWarning, match=r"a change in objective\.offset"):
        run(shifted(5), log=log)
    with pytest.raises(ValueError, match="another problem: the objective has changed"):
        run(shifted(5), log=log, verify=True)
    run(shifted(5), log=log, verify=False)


@pytest.mark.parametrize(
    "text", ["x1,x2\n0,1\n", "notes", '{"seed": 0}\n', '{"format":"torchmode evaluation log"}\r{}']
)
def test_a_file_that_is_no_log_is_refused_and_left_alone(tmp_path, text):
    path = tmp_path / "mine.txt"
    path.write_bytes(text.encode())
    with pytest.raises(ValueError, match=r"mine\.txt is no evaluation log"):
        run("zdt1", log=path)
    assert path.read_bytes() == text.encode()


def test_a_path_that_cannot_serve_is_named(log, tmp_path):
    with pytest.raises(TypeError, match="log must be the path of a file, but got True"):
        run("zdt1", log=True)
    with pytest.raises(OSError, match="is a folder"):
        run("zdt1", log=tmp_path)
    with pytest.raises(ValueError, match="Give each a file of its own"):
        run("zdt1", log=log, checkpoint=log)


def test_a_log_has_one_writer_and_any_number_of_readers(log):
    lengths = []

    def intrude(x):
        lengths.append(len(tm.read_log(log)))
        with pytest.raises(RuntimeError, match="Another process is using the log"):
            run(problem, log=log)
        return pair(x)

    problem = tm.Problem.from_function(intrude, *BOX)
    run(problem, seeds=1, evaluations=10, log=log)
    assert lengths == list(range(10))
    assert [path.name for path in log.parent.iterdir()] == [log.name]


def test_a_full_disk_costs_no_line_once_there_is_room(log, monkeypatch):
    room, drop = [700], LogFile._drop_torn_line

    class Disk(io.FileIO):
        def write(self, data):
            if not room[0]:
                raise OSError(28, "No space left on device")
            room[0] -= (written := super().write(data[: room[0]]))
            return written

    def on_a_small_disk(file):
        drop(file)
        file._writer = disk

    log.parent.mkdir()
    monkeypatch.setattr(LogFile, "_drop_torn_line", on_a_small_disk)
    with Disk(log, "ab") as disk, pytest.warns(RuntimeWarning, match="No space left") as caught:
        run("zdt1", log=log, callback=lambda so_far: room.insert(0, so_far.generation // 2 * 10**6))
    assert (len(caught), len(tm.read_log(log))) == (1, 60)


def test_the_command_line_writes_a_log(log):
    assert cli.main(["run", "zdt1", "--generations", "1", "--log", str(log)]) == 0
    assert len(tm.read_log(log)) == 200
