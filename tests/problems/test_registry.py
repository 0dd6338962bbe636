import subprocess
import sys
from pathlib import Path

import pytest

from torchmode import problems


def test_listing_loads_no_array_library():
    code = (
        "import sys; from torchmode import problems; problems.names();"
        "sys.exit('torch' in sys.modules or 'numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_every_problem_has_its_name_and_a_line_in_the_docs():
    page = (Path(__file__).parents[2] / "docs" / "problems.md").read_text(encoding="utf-8")
    for name in problems.names():
        assert problems.get(name).name == name
        assert f"`{name}`" in page


@pytest.mark.parametrize(
    ("name", "options", "label", "n_var"),
    [
        ("ZDT6", {"n_var": 30}, "zdt6(n_var=30)", 30),
        ("zdt6", {"n_var": 10}, "zdt6", 10),
        ("wfg1", {"n_obj": 5}, "wfg1(n_obj=5)", 28),
        ("wfg1", {"n_obj": 5, "n_var": 28, "k": 8}, "wfg1(n_obj=5)", 28),
        ("wfg4", {"n_obj": 2}, "wfg4(n_obj=2)", 24),
        ("wfg4", {"k": 6}, "wfg4(k=6)", 26),
        ("dtlz1", {"n_obj": 5}, "dtlz1(n_obj=5)", 9),
        ("dtlz2", {"n_obj": 4, "n_var": 6}, "dtlz2(n_obj=4, n_var=6)", 6),
        ("s-dtlz2", {"n_obj": 5}, "s_dtlz2(n_obj=5)", 30),
    ],
)
def test_the_name_shows_the_options_that_differ(name, options, label, n_var):
    problem = problems.get(name, **options)
    assert (problem.name, problem.n_var) == (label, n_var)


@pytest.mark.parametrize(
    ("name", "options", "error", "message"),
    [
        ("kursave", {}, ValueError, "Did you mean 'kursawe'"),
        ("zdt1", {"nvar": 5}, TypeError, "Did you mean 'n_var'"),
        ("wfg1", {"name": "x"}, TypeError, "name"),
        ("kita", {"n_var": 5}, TypeError, "n_var"),
        ("zdt1", {"n_var": 1}, ValueError, "n_var must be at least 2"),
        ("zdt1", {"n_var": 2.5}, TypeError, "whole number"),
        ("dtlz2", {"n_obj": 1}, ValueError, "n_obj must be at least 2"),
        ("dtlz2", {"n_obj": 5, "n_var": 4}, ValueError, "n_var must be at least 5"),
        ("s_dtlz2", {"n_obj": 31}, ValueError, "at most 30"),
        ("wfg1", {"k": 3}, ValueError, "multiple of"),
        ("wfg1", {"n_var": 4}, ValueError, "k=4"),
        ("wfg2", {"n_var": 9}, ValueError, "Use n_var=10"),
        ("uf8", {"n_var": 4}, ValueError, "at least 5"),
    ],
)
def test_bad_options_are_refused(name, options, error, message):
    with pytest.raises(error, match=message):
        problems.get(name, **options)
