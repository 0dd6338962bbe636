"""Returns that are legal, but seldom mean what their author thinks."""

import numpy as np
import pytest
import torch

import torchmode as tm
from tests.problem.evaluation.cases import BOX, WAYS, on_arrays, on_tensors, pair, run


def only_warning(problem):
    with pytest.warns(RuntimeWarning) as caught:
        run(problem)
    (warning,) = caught
    return str(warning.message)


@pytest.mark.parametrize(
    ("way", "fn", "read"),
    [
        ("tensors", lambda x: (x[:, :1], -x[:, 1:2]), "1 inequality constraint and 0 equality"),
        ("arrays", lambda x: (x[:, :1], -x[:, 1:]), "2 inequality constraints and 0 equality"),
        ("one design", lambda x: (*pair(x), [x[0]]), "1 inequality constraint and 1 equality"),
    ],
)
def test_a_tuple_that_leaves_one_objective_warns_unless_that_was_said(way, fn, read):
    make = WAYS[way][0]
    assert f"1 objective, {read}" in only_warning(make(fn, *BOX))
    for said in ({"n_obj": 1}, {"objective_names": ["cost"]}):
        assert run(make(fn, *BOX, **said)).f.shape[-1] == 1


@pytest.mark.parametrize(
    ("way", "fn"),
    [
        ("tensors", lambda x: (on_tensors(x), x[:, :1] <= 0.3)),
        ("tensors", lambda x: (on_tensors(x), [x[:, 0] - 1, x[:, 0] <= 0.3])),
        ("arrays", lambda x: (on_arrays(x), None, x[:, :1] == 0.3)),
        ("one design", lambda x: (pair(x), [x[0] <= 0.3])),
        ("one design", lambda x: (pair(x), float(x[0]) <= 0.3)),
        ("one design", lambda x: (pair(x), [x[1] - 1, x[0] <= 0.3])),
        ("one design", lambda x: (pair(x), np.array([x[0] <= 0.3]))),
    ],
)
def test_a_comparison_as_a_constraint_warns_once(way, fn):
    assert "True means violated" in only_warning(WAYS[way][0](fn, *BOX))


def test_a_comparison_is_noticed_in_a_worker_and_in_tell():
    shared = tm.Problem.from_function(lambda x: ([x[0], -x[0]], [x[0] <= 0.3]), *BOX, workers=2)
    assert "True means violated" in only_warning(shared)
    optimizer = tm.Optimizer(tm.Problem(None, *BOX), "gde3", device="cpu")
    x = optimizer.ask()
    with pytest.warns(RuntimeWarning, match="True means violated"):
        optimizer.tell(torch.stack(pair(x), -1), x[..., :1] <= 0.3)


@pytest.mark.parametrize("elementwise", [False, True])
def test_a_comparison_is_noticed_in_a_pymoo_problem(elementwise):
    class Beam(pytest.importorskip("pymoo.core.problem").Problem):
        def _evaluate(self, x, out):
            out["F"], out["G"] = on_arrays(x), x[..., :1] <= 0.3

    beam = Beam(3, 2, n_ieq_constr=1, xl=0.0, xu=1.0, elementwise=elementwise)
    assert "True means violated" in only_warning(tm.Problem.from_pymoo(beam))
    assert "do" not in vars(beam)
