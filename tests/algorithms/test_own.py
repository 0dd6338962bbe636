"""A user's own algorithm: a changed copy of a built-in one, or a new one with mistakes in it."""

import ast
import dataclasses
import importlib
import importlib.util
import inspect
import sys
from pathlib import Path

import pytest
import torch

import torchmode as tm
from tests import toys
from torchmode.algorithms import Scale

STABLE_PATHS = (
    "torchmode",
    "torchmode.algorithms.base",
    "torchmode.algorithms.settings",
    "torchmode.population",
)
COPYABLE = ["pareto_de", "mode", "mode_de", "gde3", "nsga2", "nsde"]
frozen = dataclasses.dataclass(frozen=True, kw_only=True)


def source_of(name):
    return Path(inspect.getfile(type(tm.algorithms.get(name)))).read_text(encoding="utf-8")


def copy_of(name, folder, monkeypatch):
    """The algorithm from a copy of its file, under the same names of file and class."""
    path = folder / f"{name}.py"
    path.write_text(source_of(name), encoding="utf-8")
    spec = importlib.util.spec_from_file_location(name, path)
    module = importlib.util.module_from_spec(spec)
    monkeypatch.setitem(sys.modules, name, module)
    spec.loader.exec_module(module)
    return getattr(module, type(tm.algorithms.get(name)).__name__)(pop_size=9)


@pytest.mark.parametrize("copied", COPYABLE)
def test_the_file_uses_public_names_alone(copied):
    for node in ast.walk(ast.parse(source_of(copied))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("torchmode"):
            assert node.module in STABLE_PATHS
            public = importlib.import_module(node.module).__all__
            assert {alias.name for alias in node.names} <= set(public)
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") in ("ops", "rng"):
            assert node.attr in getattr(tm, node.value.id).__all__


@pytest.mark.parametrize("copied", COPYABLE)
def test_a_copy_runs_alike_but_is_not_taken_for_the_original(copied, tmp_path, monkeypatch):
    mine, original = copy_of(copied, tmp_path, monkeypatch), tm.algorithms.get(copied, pop_size=9)
    result = tm.optimize("kita", mine, seeds=2, evaluations=40, checkpoint=tmp_path / "saved")
    toys.assert_same_runs(result, tm.optimize("kita", original, seeds=2, evaluations=40))
    assert result.algorithm == type(mine).__name__
    with pytest.raises(ValueError, match="not built in"):
        tm.Optimizer.load(tmp_path / "saved")


def test_a_built_in_name_earns_no_trust_in_the_bounds():
    class Impostor(tm.ParetoDE):
        name = "pareto_de"

        def ask(self, state, context):
            return state.pop.x - 0.5

    problem = tm.problems.get("mop6")
    toys.assert_true(tm.optimize(problem, Impostor(pop_size=8), generations=4), problem)


def test_the_steps_may_use_autograd_and_modules(tmp_path):
    network = torch.nn.Linear(3, 1)

    class Descent(tm.ParetoDE):
        def ask(self, state, context):
            with torch.enable_grad():
                x = state.pop.x.clone().requires_grad_()
                (slope,) = torch.autograd.grad((x * state.pop.x).sum() / 2, x)
                return x - slope

        def tell(self, state, trials, context):
            with torch.enable_grad():
                return tm.State(trials, extra={"guess": network(trials.x)})

    spy = toys.Spy()
    options = {"evaluations": 20, "checkpoint": tmp_path / "saved", "device": "cpu"}
    result = tm.optimize(toys.problem(spy), Descent(pop_size=8), **options)
    assert torch.equal(spy.calls[1], spy.calls[0] / 2)
    assert not result.x.requires_grad


@pytest.mark.parametrize(
    ("method", "body", "message"),
    [
        ("start", lambda self, context: None, "Mine.start returned NoneType"),
        ("ask", lambda self, state, context: state.pop, "Mine.ask returned Population"),
        ("ask", lambda self, state, context: state.pop.x[:, 1:], r"shape \(2, 7, 3\)"),
        ("init", lambda self, first, context: first, "Mine.init returned Population"),
        ("tell", lambda self, state, trials, context: None, "Mine.tell returned NoneType"),
        ("tell", lambda self, state, trials, context: tm.State(trials.x), r"State\(Tensor,"),
        ("init", lambda self, first, _: tm.State(first, {"a": first.f}), r"\(Population, dict"),
        ("init", lambda self, first, _: tm.State(first, extra={"a": 1}), r"extra\['a'\] with 1"),
        ("init", lambda self, first, _: tm.State(first, extra={"a": first.f[0]}), "the 2 runs"),
    ],
)
def test_a_wrong_return_names_its_method(method, body, message):
    algorithm = type("Mine", (tm.ParetoDE,), {method: body})(pop_size=8)
    with pytest.raises((TypeError, ValueError), match=message):
        tm.optimize(toys.problem(), algorithm, seeds=2, generations=2)


def test_a_default_that_would_have_no_effect_is_refused():
    class Undecorated(tm.ParetoDE):
        F: Scale = 0.9

    @frozen
    class Unannotated(tm.ParetoDE):
        F = 0.9

    class NewSetting(tm.ParetoDE):
        jitter: Scale = 0.1

    for kind in (Undecorated, Unannotated):
        with pytest.raises(TypeError, match=f"{kind.__name__} sets F, but that would have no"):
            kind()
    with pytest.raises(TypeError, match=r"jitter is not a setting.*@dataclass"):
        NewSetting(jitter=0.2)
    assert frozen(Undecorated)().F == 0.9


def test_a_bare_subclass_runs_as_its_built_in_does(algorithm):
    problem = tm.Problem(toys.fenced, [0, -3, 0], [1, 4, 1], integer=[False, True, False])
    mine = type("Mine", (type(algorithm),), {})(**algorithm.settings)
    results = (tm.optimize(problem, one, seeds=2, generations=2) for one in (algorithm, mine))
    toys.assert_same_runs(*results)


def test_a_setting_for_each_run_may_be_called_epsilon():
    @frozen
    class Nudged(tm.ParetoDE):
        epsilon: Scale = 0.0

        def ask(self, state, context):
            return super().ask(state, context) + self.epsilon

    swept = Nudged(pop_size=8, epsilon=torch.tensor([0.5, 0.25]))
    alone = tm.optimize("kita", Nudged(pop_size=8, epsilon=0.25), seeds=[1], generations=3)
    toys.assert_same_runs(alone, tm.optimize("kita", swept, seeds=2, generations=3))


def test_a_nan_design_never_reaches_the_objective():
    class Dividing(tm.ParetoDE):
        def ask(self, state, context):
            return state.pop.x * (context.generation - 2) / (context.generation - 2)

    spy = toys.Spy()
    with pytest.raises(ValueError, match=r"Dividing.ask proposed 8 designs with NaN.*generation 2"):
        tm.optimize(toys.problem(spy), Dividing(pop_size=8), generations=4)
    assert not spy.seen.isnan().any()


def test_a_swept_setting_that_needs_per_run_is_named():
    class Tossing(tm.ParetoDE):
        def ask(self, state, context):
            heads = tm.rng.uniform(context.ask_key, (self.pop_size,), torch.float32) < self.CR
            return state.pop.x.where(heads[..., None], 0.5)

    with pytest.raises(ValueError, match=r"Write ops\.per_run\(self\.CR"):
        tm.optimize("zdt1", Tossing(pop_size=8, CR=torch.tensor([0.1, 0.5, 0.9])), seeds=3)
