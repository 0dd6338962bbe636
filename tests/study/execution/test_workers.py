"""Other processes give the same numbers, also when they die."""

import contextlib
import importlib.util
import os
import socket
import subprocess
import sys
import threading
import types
from concurrent.futures import Future

import cloudpickle
import loky
import numpy as np
import pytest
import torch

import torchmode as tm
from tests.study.helpers import EVALUATIONS_OF_BOWL, STUDY, calls, make_home, start, tables
from torchmode.study import runner
from torchmode.study.execution import scheduler, time_slice, workers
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
    monkeypatch.setattr(loky, "cpu_count", lambda: 2)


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


def test_workers_optimise_the_users_own_objective(
    tmp_path, two_cores, own_module, cheap, monkeypatch
):
    source = "import numpy\nOFFSET = 0\ndef g(x):\n    return x + OFFSET\n"
    model = own_module("model", source + "def h(x):\n    return x + getattr(numpy, 'offset', 0)")
    model.OFFSET = 100
    monkeypatch.setattr(np, "offset", 100, raising=False)  # no variable of a library is sent
    generator, draws = np.random.default_rng(0), []

    def noisy(x):
        draws.append(len(x))
        return x + 100 + torch.tensor(generator.random(x.shape))

    objectives = {"module": model.g, "library": model.h, "noisy": noisy}
    problems = [tm.Problem(fn, [0, 0], [1, 1], name=name) for name, fn in objectives.items()]
    study = {"problems": problems, "algorithms": ["mode", "gde3"], "generations": 2, "seeds": 1}
    with pytest.warns(RuntimeWarning, match="library stays in this process") as caught:
        outcome = compute(study | {"dtype": "float64"}, tmp_path / "out", device="cpu")
    assert len(caught) == 1
    assert [np.nanmin(cell.f) >= 100 for cell in outcome.cells.values()] == [True] * 6
    assert sum(draws) == 600


def test_an_objective_that_ends_the_process_does_so_only_once(tmp_path, monkeypatch):
    study = STUDY.replace('["mine', '["mine.py:crashing", "mine').rpartition("[[algorithms]]")[0]
    home = make_home(tmp_path / "home", study)
    with start(home) as process:
        assert process.wait() == 3
    monkeypatch.setattr(scheduler, "_MAX_ATTEMPTS", 1)
    outcome = compute(home / "s.toml", home / "out", device="cpu")
    assert {failure.problem for failure in outcome.failures} == {"crashing"}
    assert list(outcome.problems) == ["bowl", "kita"]
    assert (home / "out" / ".running").exists()


def test_local_workers_follow_a_cpu_quota(monkeypatch):
    monkeypatch.setattr(torch, "get_num_threads", lambda: 64)
    monkeypatch.setattr(loky, "cpu_count", lambda: 3)
    assert workers.usable_cores() == 3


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
    with start(
        home, options="ray=True, verify=False", env=private_ray, stderr=subprocess.PIPE
    ) as process:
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
        assert (cluster.size(), seen["num_gpus"], seen["address"]) == (size, gpus, "auto")


def test_a_private_ray_is_on_the_loopback_interface_even_if_imported_before(monkeypatch):
    fake_ray(monkeypatch, {"CPU": 2.0})
    constants = types.ModuleType("constants")
    constants.ENABLE_RAY_CLUSTER, at_start = True, []
    monkeypatch.setitem(sys.modules, "ray._private.ray_constants", constants)
    monkeypatch.delenv("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", raising=False)
    sys.modules["ray"].init = lambda *_, **__: at_start.append(constants.ENABLE_RAY_CLUSTER)
    for address in (None, "auto"):
        with workers.ray_workers(address, "cpu"):
            pass
    assert at_start == [False, True]


def test_a_cluster_scaled_to_zero_is_asked_for_gpus(monkeypatch, capsys):
    seen = fake_ray(monkeypatch, {"memory": 1e9})
    with workers.ray_workers("auto", "cuda") as cluster:
        assert (cluster.device, seen["num_gpus"]) == ("cuda", 1)
    assert "no workers yet" in capsys.readouterr().err


def test_a_growing_cluster_sees_waiting_work_and_its_new_nodes_get_some(tmp_path, monkeypatch):
    def wait(running, **options):
        in_flight.append(len(running))
        resources["CPU"] = 12.0
        if len(in_flight) > 1:
            for future in running:
                future.set_result(cloudpickle.dumps(time_slice.SliceResult(error="enough")))
        return types.SimpleNamespace(done=[future for future in running if future.done()])

    resources, in_flight = {}, []
    fake_ray(monkeypatch, resources)
    monkeypatch.setattr(scheduler, "wait", wait)
    algorithms = {"name": "mode", "sweep": {"pop_size": list(range(10, 40))}}
    compute({"problems": "zdt1", "algorithms": algorithms, "seeds": 1}, tmp_path, ray="auto")
    assert in_flight == [9, 24, 6]


def test_one_batch_is_split_among_the_nodes_that_join(tmp_path, monkeypatch):
    def submit(packed):
        size[0], future = 4, Future()
        future.set_result(time_slice.advance_packed(packed))
        return future

    size, pool = [1], workers.WorkerPool(lambda: size[0], submit, may_grow=True)
    study = {"problems": "zdt1", "algorithms": "mode", "seeds": 16, "generations": 3}
    compute(study, tmp_path / "here", device="cpu")
    monkeypatch.setattr(scheduler, "_SECONDS_PER_SLICE", 0)
    monkeypatch.setattr(runner, "ray_workers", lambda *_: contextlib.nullcontext(pool))
    compute(study, tmp_path / "there", ray="auto")
    assert len(list((tmp_path / "there" / "store").rglob("*.safetensors"))) == 4
    assert tables(tmp_path / "there") == tables(tmp_path / "here")


def test_a_cluster_that_cannot_serve_is_refused_at_once(tmp_path, monkeypatch):
    fake_ray(monkeypatch, {"CPU": 2.0})
    study = {"problems": "zdt1", "algorithms": "mode"}
    with pytest.raises(ValueError, match="has no GPU"):
        compute(study, tmp_path, ray=True, device="cuda")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(ConnectionError, match="No Ray cluster answers"):
            compute(study, tmp_path, ray=f"127.0.0.1:{deaf.getsockname()[1]}")
