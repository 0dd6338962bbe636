"""The objectives against other implementations."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.problems.helpers import designs, sized
from torchmode import problems

# One design for each problem of the papers, with values from independent implementations (for
# CEC 2007, the competition's code), and for the designs in the form of Tanabe & Ishibuchi (2020).
RECORDED = json.loads(Path(__file__).with_name("values.json").read_text(encoding="utf-8"))


def assert_matches(entry):
    problem = sized(entry["name"], n_obj=entry["n_obj"], n_var=entry["n_var"])
    x, f, g = ([point[key] for point in entry["points"]] for key in "xfg")
    out = problem.evaluate(x)
    assert_allclose(out.f, f, rtol=1e-9, atol=1e-9, err_msg=problem.name)
    assert_allclose(out.g, g, rtol=1e-9, atol=1e-9, err_msg=problem.name)
    return problem


@pytest.mark.parametrize("entry", RECORDED, ids=lambda entry: entry["name"])
def test_recorded_values(entry):
    assert_matches(entry)


def test_all_golden_values(shared):
    golden = json.loads((shared / "golden" / "problems.json").read_text(encoding="utf-8"))
    for entry in golden["problems"]:
        problem = assert_matches(entry)
        assert problem.maximize == (entry["sense"] == "max")
        assert_allclose(problem.lower, entry["lower"], rtol=1e-15)
        assert_allclose(problem.upper, entry["upper"], rtol=1e-15)


PYMOO_NAMES = {"two_bar_truss": "truss2d", "car_side_impact": "carside", "c2_dtlz2": "c2dtlz2"}
PYMOO_CASES = [
    *((name, {}) for name in ("kursawe", "bnh", "srn", "tnk", "osy", "ctp2", "welded_beam")),
    *((name, {}) for name in ("two_bar_truss", "car_side_impact", "mw1", "mw2", "mw3")),
    *((name, {"n_var": 7}) for name in ("zdt1", "zdt2", "zdt3", "zdt4", "zdt6", "mw1", "ctp2")),
    *(
        (name, {"n_obj": n_obj, "n_var": n_var})
        for name in problems.names()
        if name.startswith(("dtlz", "wfg", "c2_"))
        for n_obj, n_var in ((2, 6), (3, 24), (5, 14), (10, 40))
    ),
    *((f"wfg{i}", {"n_obj": 3, "n_var": 16, "k": 10}) for i in range(1, 10)),
    *((f"wfg{i}", {"n_obj": 5, "n_var": 9, "k": 4}) for i in (1, 6, 8, 9)),
]


@pytest.mark.parametrize(("name", "options"), PYMOO_CASES, ids=str)
def test_against_pymoo(name, options):
    theirs = pytest.importorskip("pymoo.problems").get_problem(
        PYMOO_NAMES.get(name, name), **options
    )
    ours = problems.get(name, **options)
    x = np.maximum(designs(ours, 300, spill=0.05).numpy(), theirs.xl)
    out = ours.evaluate(x)
    with np.errstate(divide="ignore", invalid="ignore"):
        f, g = theirs.evaluate(x, return_values_of=["F", "G"])
    assert_allclose(ours.lower, theirs.xl, atol=1e-5 if name == "two_bar_truss" else 1e-20)
    assert_allclose(ours.upper, theirs.xu)
    assert_allclose(out.f, f, rtol=1e-9, atol=1e-9)
    if name == "ctp2":  # pymoo takes the ratio of the constraint's two sides, we the difference
        assert np.array_equal(out.g > 0, g > 0)
    else:
        assert_allclose(out.g, g, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("n_var", [5, 30, 31])
@pytest.mark.parametrize("number", [1, 2, 4, 7, 8])
def test_uf_against_pygmo(number, n_var):
    pygmo = pytest.importorskip("pygmo")
    theirs = pygmo.problem(pygmo.cec2009(prob_id=number, is_constrained=False, dim=n_var))
    ours = problems.get(f"uf{number}", n_var=n_var)
    x = designs(ours, 100, spill=0.05)
    assert_allclose([ours.lower.numpy(), ours.upper.numpy()], theirs.get_bounds())
    assert_allclose(ours.evaluate(x).f, [theirs.fitness(row) for row in x.numpy()], atol=1e-12)
