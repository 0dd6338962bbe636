"""Constraint values and extra outputs stay beside their designs."""

import dataclasses
import itertools
import math
import pathlib

import numpy as np
import pytest
import torch

import torchmode as tm
from tests import toys
from torchmode.run import memory

SMALL = tm.GDE3(pop_size=8)


def assert_own_outputs(designs, fn=toys.bracket):
    assert designs
    for design in designs:
        assert design.items() >= fn(design).items()


@pytest.mark.parametrize("name", tm.algorithms.names())
def test_constraint_values_survive_each_algorithms_selection(name):
    problem = toys.problem(toys.waved, tolerance=0.05)
    result = tm.optimize(problem, tm.algorithms.get(name, pop_size=12), seeds=2, evaluations=139)
    _, g, h = problem.evaluate(result.x[result.mask])
    assert len(g)
    assert torch.equal(result.g[result.mask], g)
    assert torch.equal(result.h[result.mask], h)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Hoarder(tm.GDE3):
    """Puts its first population aside, and returns to it at the end."""

    def init(self, first, context):
        return tm.State(first, extra=first._asdict())

    def tell(self, state, trials, context):
        is_last = context.generation == context.generations
        return state._replace(pop=tm.Population(**state.extra) if is_last else trials)


def test_outputs_survive_among_an_algorithms_own_tensors():
    assert_own_outputs(tm.optimize(toys.named(), Hoarder(pop_size=8), generations=20).to_dicts())


def test_outputs_survive_chunks_stops_checkpoints_and_saving(tmp_path, monkeypatch):
    whole = tm.optimize(toys.named(), SMALL, seeds=3, evaluations=163)
    assert_own_outputs(whole.to_dicts())
    monkeypatch.setattr(memory, "_CHUNK_BYTES", 1)
    for evaluations in (29, 163):
        options = {"evaluations": evaluations, "checkpoint": tmp_path / "run"}
        resumed = tm.optimize(toys.named(), SMALL, seeds=3, **options)
    resumed.save(tmp_path / "result")
    assert tm.load(tmp_path / "result").to_dicts() == whole.to_dicts()

    def first_stops(result):
        return torch.tensor([True, False, False])

    stopped = tm.optimize(toys.named(), SMALL, seeds=3, evaluations=163, stop=first_stops)
    assert_own_outputs(stopped.to_dicts())


def test_a_built_in_problem_has_its_constraint_values_or_those_that_were_told():
    result = tm.optimize("srn", SMALL, seeds=2, generations=3)
    assert torch.equal(result.g, result.problem.evaluate(result.x).g)
    assert list(result.to_dicts()[0]) == ["seed", "x1", "x2", "f1", "f2", "g1", "g2"]
    optimizer = tm.Optimizer("srn", SMALL)
    x = optimizer.ask()
    optimizer.tell(x, -x.abs())
    assert torch.equal(optimizer.result().g, -optimizer.result().x.abs())


def test_a_noisy_design_has_the_outputs_of_the_evaluation_that_is_returned():
    calls = itertools.count()

    def fn(design):
        call = next(calls)
        return {"a": design["n"] + math.sin(call), "b": -design["n"], "call": call}

    problem = tm.Problem.from_variables(fn, {"n": tm.Integer(0, 2)}, ["a", "b"], noisy=True)
    for design in tm.optimize(problem, SMALL, generations=20).to_dicts():
        assert design["a"] == design["n"] + math.sin(design["call"])


def test_extra_outputs_may_be_anything_and_may_be_missing():
    def fn(design):
        rare = {"rare": np.float32(0.5)} if design["n"] == 2 else {}
        further = {"path": pathlib.PurePosixPath("a/é"), "field": np.arange(2), "seed": 7, 3: None}
        further["table"] = {(0, 1): math.inf}
        return design | {"a": design["n"], "b": -design["n"]} | rare | further

    problem = tm.Problem.from_variables(fn, {"n": tm.Integer(1, 2)}, ["a", "b"])
    first, second = tm.optimize(problem, SMALL, generations=1).front()
    further = {"path": "a/é", "field": [0, 1], "seed (output)": 7, "3": None}
    further["table"] = {"(0, 1)": math.inf}
    assert first.extras == further | {"rare": None}
    assert second.to_dict() == {"n": 2, "a": 2, "b": -2, "rare": 0.5} | further


@pytest.mark.filterwarnings("ignore:.*three")
def test_a_batched_function_keeps_tensors_and_lists_beside_failures():
    def fn(design):
        n = design["n"]
        if (n == 3).any():
            raise RuntimeError("three")
        return {
            "a": n,
            "b": -n,
            "even": n % 2 == 0,
            "big": n + 2**60,
            "text": list(map(str, n.tolist())),
        }

    options = {"batched": True, "on_error": "fail"}
    problem = tm.Problem.from_variables(fn, {"n": tm.Integer(0, 30)}, ["a", "b"], **options)
    designs = tm.optimize(problem, SMALL, seeds=2, generations=12).to_dicts()
    for design in designs:
        n = design["n"]
        assert (design["even"], design["big"], design["text"]) == (n % 2 == 0, n + 2**60, str(n))


def test_the_least_violating_design_says_which_constraint_it_breaks():
    problem = toys.named(lambda design: toys.bracket(design) | {"overstress": design["wall"]})
    result = tm.optimize(problem, SMALL, generations=10)
    design = result.least_violating()
    assert design.to_dict()["overstress"] == design.violation == design.to_dict()["wall"]
    assert design.extras["cells"] == 10 * design.to_dict()["ribs"]
    assert repr(design).endswith(f"violation={design.violation:.6g})")
    assert result.g.isnan().all()
    assert result.to_dicts() == result.front().to_dicts() == []
