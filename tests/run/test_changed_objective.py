"""A checkpoint notices that its objective has changed, and spends no expensive call unasked."""

import contextlib
import importlib
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import torch

import torchmode as tm
from tests import toys
from tests.formats import make
from torchmode.results import metadata
from torchmode.run import resume, verification

MODEL = """
import collections, os, pathlib
import numpy as np
import config

HERE = pathlib.Path(__file__).parent
QUEUE, CALLS = collections.deque([0]), []

class Options(dict):
    shift = 0

OPTIONS = Options()

def objective(x):
    import late
    CALLS.append(x.size // 2)
    (HERE / "scratch.txt").write_text(str(len(CALLS)))
    shift = config.OFFSET + objective.bias + QUEUE[0] + OPTIONS.shift + late.VALUE + 0.0
    shift += float(os.environ.get("MODEL_SHIFT", 0)) + float((HERE / "data.txt").read_text())
    return np.stack([x[..., 0], 1 - x[..., 0] + x[..., 1]], -1) + shift

objective.bias = 0
"""
CHANGES = {
    "config.OFFSET": "model.config.OFFSET = 100",
    "objective.bias": "model.objective.bias = 100",
    "model.QUEUE": "model.QUEUE[0] = 100",
    "model.OPTIONS": "model.OPTIONS.shift = 100",
    "the environment variable MODEL_SHIFT": "patch.setenv('MODEL_SHIFT', '100')",
    "the file data.txt": "(model.HERE / 'data.txt').write_text('100')",
    "the file late.py": "(model.HERE / 'late.py').write_text('VALUE = 100'); del modules['late']",
    "the code of objective": "source = model.HERE / 'model.py'\n"
    "source.write_text(source.read_text().replace('+ 0.0', '+ 100.0')); reload(model)",
}


@pytest.fixture
def model(own_module, tmp_path):
    (tmp_path / "data.txt").write_text("0", encoding="utf-8")
    own_module("config", "OFFSET = 0")
    own_module("late", "VALUE = 0")
    return own_module("model", MODEL)


@pytest.fixture
def change(model, monkeypatch):
    scope = {"model": model, "patch": monkeypatch, "modules": sys.modules}
    return lambda name: exec(CHANGES[name], scope | {"reload": importlib.reload})


@pytest.fixture
def run(model, tmp_path):
    """Gives the result, and the number of designs that were evaluated for it."""

    def run(generations=2, way=tm.Problem.from_numpy, noisy=None, **options):
        problem, before = way(model.objective, 0, [1, 1], noisy=noisy), sum(model.CALLS)
        options |= {"generations": generations, "checkpoint": tmp_path / "run.ckpt"}
        return tm.optimize(problem, tm.ParetoDE(pop_size=8), **options), sum(model.CALLS) - before

    return run


@pytest.mark.parametrize("name", CHANGES)
def test_a_cheap_objective_that_changed_gives_its_present_values(run, change, cheap, name):
    run()
    change(name)
    with pytest.warns(RuntimeWarning, match=f"has changed: .* now gives 10.*change in {name}"):
        result, _ = run(4)
    toys.assert_true(result, result.problem)
    assert result.front().f.min() >= 100


@pytest.mark.parametrize("name", CHANGES)
def test_an_expensive_objective_that_changed_is_named_without_a_call(run, change, expensive, name):
    run()
    assert run()[1] == 0
    change(name)
    with pytest.warns(RuntimeWarning, match=f"may have changed.*{name}"):
        assert run()[1] == 0
    assert run(verify=False)[1] == 0


def test_verifying_evaluates_a_few_designs_and_refuses_a_change(run, change, expensive, tmp_path):
    run()
    assert run(verify=True)[1] == 4
    change("config.OFFSET")
    before = (tmp_path / "run.ckpt").read_bytes()
    with pytest.raises(ValueError, match="has changed"):
        run(4, verify=True)
    assert (tmp_path / "run.ckpt").read_bytes() == before


def test_a_noisy_objective_is_never_called_to_check_it(run, change, cheap):
    run(noisy=True)
    assert run(noisy=True)[1] == 0
    change("config.OFFSET")
    with pytest.warns(RuntimeWarning, match="may have changed"):
        assert run(noisy=True)[1] == 0


def test_a_function_of_one_design_is_called_only_after_a_change(run, change, cheap):
    run(way=tm.Problem.from_function)
    assert run(way=tm.Problem.from_function)[1] == 0
    change("the file data.txt")
    with pytest.warns(RuntimeWarning, match="has changed"):
        run(way=tm.Problem.from_function)


def resumed(fn, path, between=lambda: None):
    for generations in (1, 2):
        problem = toys.problem(fn, name="toy")
        result = tm.optimize(problem, "mode", generations=generations, checkpoint=path)
        between()
    return result


def test_a_function_that_only_computes_is_not_called_to_check_it(tmp_path, cheap):
    spy = toys.Spy()
    resumed(spy, tmp_path / "a")
    assert len(spy.seen) == 300


def test_the_values_show_a_change_that_nothing_else_does(tmp_path, cheap, monkeypatch):
    def fenced_by_a_library(x):
        return toys.bowls(x), x[:, :1] - getattr(np, "fence", 1)

    with pytest.warns(
        RuntimeWarning, match=r"has changed: a design that gave -0.\d+ now gives \S+ "
    ):
        result = resumed(
            fenced_by_a_library,
            tmp_path / "a",
            lambda: monkeypatch.setattr(np, "fence", 0.5, False),
        )
    assert result.front().x[:, 0].max() <= 0.5


def test_neither_noise_nor_rounding_nor_the_batch_passes_for_a_change(tmp_path, cheap, monkeypatch):
    monkeypatch.setattr(verification, "is_self_contained", lambda function: False)
    generator = torch.Generator()
    objectives = [
        lambda x: toys.bowls(x) + torch.rand(len(x), 1),
        lambda x: toys.bowls(x) + torch.rand(len(x), 1, generator=generator),
        lambda x: toys.bowls(x) * (1 + 1e-6 * (len(x) < 100)),
        lambda x: toys.bowls(x - x.mean(0)),
        lambda x: toys.bowls(x.reshape(100, 3)),
    ]
    for number, fn in enumerate(objectives):
        assert resumed(fn, tmp_path / str(number)).evaluations == 300


@pytest.mark.parametrize("shift", [0, 1])
def test_a_released_checkpoint_is_verified_on_request(tmp_path, monkeypatch, shift):
    def shelf(x, original=make.shelf):
        f, g = original(x)
        return f + shift, g

    def optimize(*arguments, original=tm.optimize, **options):
        return original(*arguments, **options, verify=True)

    path = shutil.copy(Path(make.__file__).with_name("v1") / "checkpoint.safetensors", tmp_path)
    monkeypatch.setattr(make, "shelf", shelf)
    monkeypatch.setattr(tm, "optimize", optimize)
    with pytest.raises(ValueError, match="has changed") if shift else contextlib.nullcontext():
        assert make.optimize(27, path).evaluations.tolist() == [27, 27]


def test_another_copy_of_the_library_leaves_a_trace(tmp_path, monkeypatch):
    first = tm.optimize("zdt1", generations=1, checkpoint=tmp_path / "a").environment
    for module in (metadata, resume):
        monkeypatch.setattr(module, "library_digest", lambda: "edited")
    with pytest.warns(RuntimeWarning, match="another copy of torchmode"):
        second = tm.optimize("zdt1", generations=2, checkpoint=tmp_path / "a").environment
    assert second["torchmode source"] == f"{first['torchmode source']}, edited"
