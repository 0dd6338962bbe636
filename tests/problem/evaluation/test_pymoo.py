import urllib.request

import cloudpickle
import numpy as np
import pytest
import torch

import torchmode as tm
from tests.problem.evaluation.cases import run
from tests.toys import assert_same_runs, assert_true

core = pytest.importorskip("pymoo.core.problem")
variable = pytest.importorskip("pymoo.core.variable")
get_problem = pytest.importorskip("pymoo.problems").get_problem


class Gears(core.Problem):
    def __init__(self, **options):
        box = {"xl": 1, "xu": np.array([4, 5, 9]), "vtype": int}
        super().__init__(n_var=3, n_obj=2, n_ieq_constr=1, n_eq_constr=1, **(box | options))

    def _evaluate(self, x, out):
        a, b, c = x.T
        out["F"], out["G"], out["H"] = [np.arange(10.0)[a], c - a], [2 - c], [a - b]


class Mixed(core.ElementwiseProblem):
    def __init__(self, **more):
        kinds = {
            "width": variable.Real(bounds=(0.5, 2)),
            "count": variable.Integer(bounds=(1, 3)),
            "hollow": variable.Binary(),
        }
        super().__init__(vars=kinds | more, n_obj=2)

    def _evaluate(self, x, out):
        out["F"] = [x["width"] * len(range(x["count"])), (x["hollow"] is True) - x["width"]]


@pytest.mark.parametrize("name", ["zdt1", "bnh", "g5", "dtlz2"])
def test_bounds_and_values_are_pymoos(name):
    theirs = get_problem(name)
    problem = cloudpickle.loads(cloudpickle.dumps(tm.Problem.from_pymoo(theirs)))
    assert (problem.lower.tolist(), problem.upper.tolist()) == (list(theirs.xl), list(theirs.xu))
    assert (problem.n_obj, problem.name) == (theirs.n_obj, theirs.name())
    x = np.random.default_rng(0).uniform(theirs.xl, theirs.xu, (5, theirs.n_var))
    expected = theirs.evaluate(x, return_values_of=["F", "G", "H"])
    assert all(map(np.array_equal, problem.evaluate(x), expected))


def test_integers_and_both_kinds_of_constraint_batched_or_elementwise():
    problem = tm.Problem.from_pymoo(Gears())
    result = run(problem, generations=10)
    assert_true(result, problem)
    x = result.x[result.mask]
    assert len(x)
    assert torch.equal(x, x.round())
    assert ((x[:, 0] == x[:, 1]) & (x[:, 2] >= 2)).all()
    assert_same_runs(result, run(tm.Problem.from_pymoo(Gears(elementwise=True)), generations=10))


def test_mixed_variables_keep_their_names_and_kinds():
    problem = tm.Problem.from_pymoo(Mixed())
    assert problem.variable_names == ("width", "count", "hollow")
    assert problem.integer == (False, True, True)
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([0.5, 1, 0], [2, 3, 1])
    assert problem.evaluate([[1.5, 2, 1], [1, 3, 0]]).f.tolist() == [[3, -0.5], [3, -1]]


def test_a_choice_makes_it_a_problem_of_named_variables():
    class Alloyed(Mixed):
        def _evaluate(self, x, out, *rest, **more):
            out["F"] = [x["width"] * {"tin": 2, "lead": 1}[x["metal"]], -x["width"] - x["hollow"]]

    problem = tm.Problem.from_pymoo(Alloyed(metal=variable.Choice(options=["tin", "lead"])))
    assert problem.variables["metal"] == tm.Choice(["tin", "lead"])
    design = run(problem, generations=20).front().pick().to_dict()
    assert (design["metal"], design["hollow"], design["f1"]) == ("lead", True, design["width"])


def test_workers_give_the_same_run():
    theirs = get_problem("bnh")
    alone, shared = (run(tm.Problem.from_pymoo(theirs, workers=count)) for count in (1, 2))
    assert_same_runs(alone, shared)


def test_the_front_comes_without_a_download(monkeypatch, tmp_path):
    downloads = []
    monkeypatch.setattr(urllib.request, "urlretrieve", lambda *where: downloads.append(where))
    remote = pytest.importorskip("pymoo.util.remote").Remote.get_instance()
    monkeypatch.setattr(remote, "folder", str(tmp_path))

    def front(theirs):
        return tm.Problem.from_pymoo(theirs).pareto_front()

    assert np.array_equal(front(get_problem("zdt1")), get_problem("zdt1").pareto_front())
    assert front(Gears()) is None
    assert front(get_problem("kursawe")) is None
    (tmp_path / "pymoo" / "pf").mkdir(parents=True)
    (tmp_path / "pymoo" / "pf" / "kursawe.pf").write_text("1 2\n2 1\n", encoding="utf-8")
    assert front(get_problem("kursawe")).tolist() == [[1, 2], [2, 1]]
    assert not downloads


@pytest.mark.parametrize(
    ("theirs", "error", "message"),
    [
        ("zdt1", TypeError, "get_problem"),
        (Gears, TypeError, "an instance"),
        (Gears(xu=None), ValueError, "a box is needed"),
        (Mixed(metal=variable.Choice(options=[])), ValueError, "'metal'.*at least one option"),
    ],
)
def test_what_cannot_be_searched_is_named(theirs, error, message):
    with pytest.raises(error, match=message):
        tm.Problem.from_pymoo(theirs)
