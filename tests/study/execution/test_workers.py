"""Other processes give the same numbers, also when they die."""

import importlib.util
import os
import socket
import subprocess
import sys
import threading
import types
from concurrent.futures import Future

import cloudpickle
import pytest
import torch

import torchmode as tm
from tests.study.helpers import EVALUATIONS_OF_BOWL, STUDY, calls, make_home, start, tables
from torchmode.study.execution import scheduler, workers
from torchmode.study.runner import compute


@pytest.fixture
def clean(tmp_path):
    home = make_home(tmp_path / "clean")
    compute(home / "s.toml", home / "out")
    return tables(home / "out")


@pytest.fixture
def two_cores(monkeypatch):
    """Make any study seem worth two workers."""
    for name in ("_SECONDS_PER_SLICE", "_SECONDS_WORTH_WORKERS", "_MIN_SECONDS_MEASURED"):
        monkeypatch.setattr(scheduler, name, 0)
    monkeypatch.setattr(torch, "get_num_threads", lambda: 2)


def test_local_workers_outlast_a_kill_and_name_the_problem_that_crashes(
    tmp_path, clean, two_cores, monkeypatch
):
    monkeypatch.setattr(scheduler, "_MAX_ATTEMPTS", 2)
    home = make_home(tmp_path / "home", STUDY.replace('"kita"]', '"kita", "mine.py:crashing"]'))
    (home / "die at 6").touch()
    outcome = compute(home / "s.toml", home / "out", device="cpu")
    assert {failure.problem for failure in outcome.failures} == {"crashing"}
    assert "2 workers failed on it" in outcome.failures[0].message
    assert not (home / "die at 6").exists()
    assert len({process for process, _ in calls(home)} - {os.getpid()}) >= 2
    assert tables(home / "out") == clean


def test_a_problem_that_cannot_be_pickled_stays_in_this_process(tmp_path, two_cores):
    lock = threading.Lock()
    problem = tm.Problem(lambda x: x + lock.locked(), [0, 0], [1, 1])
    study = {"problems": problem, "algorithms": ["mode", "pareto_de"], "generations": 2, "seeds": 1}
    assert len(compute(study, tmp_path, device="cpu").cells) == 2


def test_a_function_of_one_design_is_not_run_side_by_side(tmp_path, two_cores):
    seen = []
    problem = tm.Problem.from_function(lambda x: seen.append(1) or x, [0, 0], [1, 1])
    study = {"problems": problem, "algorithms": ["mode", "pareto_de"], "generations": 2, "seeds": 1}
    compute(study, tmp_path, device="cpu")
    assert len(seen) == 600


def test_every_built_in_problem_can_be_sent_to_a_worker():
    for name in tm.problems.names():
        problem = tm.problems.get(name)
        x = (problem.lower + problem.upper)[None] / 2
        values = problem.evaluate(x).f
        assert torch.equal(cloudpickle.loads(cloudpickle.dumps(problem)).evaluate(x).f, values)


@pytest.fixture
def private_ray(tmp_path):
    """An environment in which Ray contacts nothing beyond the loopback interface."""
    if importlib.util.find_spec("ray") is None:
        pytest.skip("Ray is not installed")
    # Without this file, Ray asks the clouds' metadata addresses even if its statistics are off.
    (tmp_path / "ray_bootstrap_config.yaml").write_text("{}", encoding="utf-8")
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
    homes = dict.fromkeys(["HOME", "USERPROFILE"], str(tmp_path))
    return inherited | homes | workers._PRIVATE_RAY


def test_ray_gives_the_same_numbers_with_a_worker_killed(tmp_path, clean, private_ray):
    home = make_home(tmp_path / "home", STUDY.replace('"kita"]', '"kita", "mine.py:broken"]'))
    (home / "die at 6").touch()
    with start(home, options="ray=True", env=private_ray, stderr=subprocess.PIPE) as process:
        errors = process.communicate()[1].decode()
    assert "broken failed with 3 algorithms: The objective raised ZeroDivisionError" in errors
    assert not (home / "die at 6").exists()
    assert process.pid not in dict(calls(home))
    assert sum(count for _, count in calls(home)) <= EVALUATIONS_OF_BOWL + 60
    assert tables(home / "out") == clean


def fake_ray(monkeypatch, resources):
    seen = {}

    def remote(**options):
        seen.update(options)
        call = types.SimpleNamespace(future=Future)
        return lambda function: types.SimpleNamespace(remote=lambda packed: call)

    ray = types.SimpleNamespace(
        is_initialized=lambda: False,
        init=lambda address, **options: seen.update(address=address),
        shutdown=lambda: None,
        cluster_resources=lambda: resources,
        remote=remote,
    )
    monkeypatch.setitem(sys.modules, "ray", ray)
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    return seen


@pytest.mark.parametrize(("device", "size", "gpus"), [("auto", 3, 1), ("cpu", 16, 0)])
def test_a_batch_gets_a_gpu_where_the_cluster_has_any(device, size, gpus, monkeypatch):
    seen = fake_ray(monkeypatch, {"CPU": 16.0, "GPU": 3.0})
    with workers.ray_workers("auto", device) as cluster:
        assert (cluster.size, seen["num_gpus"], seen["address"]) == (size, gpus, "auto")


def test_a_cluster_that_cannot_serve_is_refused_at_once(tmp_path, monkeypatch):
    fake_ray(monkeypatch, {"CPU": 2.0})
    study = {"problems": "zdt1", "algorithms": "mode"}
    with pytest.raises(ValueError, match="has no GPU"):
        compute(study, tmp_path, ray=True, device="cuda")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(ConnectionError, match="No Ray cluster answers"):
            compute(study, tmp_path, ray=f"127.0.0.1:{deaf.getsockname()[1]}")
