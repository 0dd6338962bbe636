import re

import pytest
import torch

import torchmode as tm
from torchmode.study.config.parse import read_study
from torchmode.study.runner import compute

CLEAN = """title = "Größen"
problems = ["zdt3", { name = "wfg9", n_obj = 5 }]
seeds = 3
evaluations = 25_000
indicators = ["hypervolume", "igd_plus"]
test = "t-test"
dtype = "float64"
baseline = "mode"

[[algorithms]]
name = "pareto_de"
bound_rule = "clip"
strategy = "rand/2"
sweep = { F = [0.3, 0.5], CR = [0.1] }
per_problem = { wfg9 = { pop_size = 40 } }

[[algorithms]]
name = "mode"
"""
VARIANT = """
from dataclasses import dataclass
import torchmode as tm

@dataclass(frozen=True, kw_only=True)
class Mine(tm.ParetoDE):
    twist: float = 0.0

def sized(n=2):
    return tm.Problem(lambda x: x[:, :2], [0] * n, [1] * n)
"""


def essence(path):
    study = read_study(path)
    keys = {labels: task.key for labels, task in study.cells.items()}
    return study.title, study.seeds, study.indicators, study.test, study.baseline, keys


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.upper().replace("GRÖSSEN", "Größen").encode(),
        CLEAN.replace("F =", "f =").replace("25_000", "2.5e4").replace("_de", "-DE").encode(),
    ],
    ids=["mark", "utf-16", "capitals", "spellings"],
)
def test_any_encoding_and_letter_case_gives_the_same_study(content, tmp_path):
    (tmp_path / "clean.toml").write_text(CLEAN, encoding="utf-8")
    (tmp_path / "other.toml").write_bytes(content)
    assert essence(tmp_path / "other.toml") == essence(tmp_path / "clean.toml")


def test_a_code_page_is_not_guessed_silently(tmp_path):
    (tmp_path / "s.toml").write_text(CLEAN, encoding="cp1252")
    with pytest.warns(UserWarning, match="read as Windows-1252. If 'Größen' is not"):
        assert read_study(tmp_path / "s.toml").title == "Größen"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("seeds", "sedes", "Unknown key 'sedes'. Did you mean 'seeds'?"),
        ("sweep", "sweeep", "algorithm 1: Unknown key 'sweeep'. Did you mean 'sweep'?"),
        ("CR =", "CRR =", "sweep: Unknown setting 'CRR'. Did you mean 'CR'?"),
        ("n_obj", "nobj", "problem 2: Unknown key 'nobj'. Did you mean 'n_obj'?"),
        ("{ wfg9 =", "{ wfg8 =", "per_problem: Unknown problem 'wfg8'. Did you mean 'wfg9'?"),
        ('"zdt3"', '"ztd3"', "Did you mean 'zdt3'?"),
        ('"igd_plus"', '"hypervolum"', "Did you mean 'hypervolume'?"),
        ('baseline = "mode"', 'baseline = "nsga"', "Unknown baseline 'nsga'"),
        ("seeds = 3", "seeds = 3\nSeeds = 4", "seeds is given twice"),
        ("seeds = 3", "seeds = [1, 1]", "holds 1 2 times"),
        ("seeds = 3", "seeds = 3\ngenerations = 9", "Give one"),
        ("25_000", "50", "on zdt3: evaluations must be at least 100"),
        ("[0.3, 0.5]", "[0.3, 5]", "F must be a number from 0 to 2"),
        ("[0.3, 0.5]", "[0.3, 0.3]", "Two algorithms are called 'pareto_de F=0.3 CR=0.1'"),
        ("[0.3, 0.5]", "[]", "F is missing or empty"),
        ("pop_size = 40", "F = 0.2", "F is both set and swept"),
        ('"zdt3"', '"zdt3", "ZDT3"', "Two problems are called 'zdt3'"),
        ('name = "mode"', 'name = "mode"\nseeds = 5', "Move it above"),
        ('name = "mode"', 'label = "mode"', "needs name"),
        ('name = "mode"', 'files = { zdt3 = "no.csv" }', "needs label"),
        ('name = "mode"', 'label = "x"\nfiles = { zdt3 = "no.csv" }', "There is no file"),
        ('name = "mode"', 'name = "epsilon_myde"\nepsilon = [1, 1]', "has 5 objectives"),
        ("n_obj = 5", "reference_point = [1]", "reference_point has shape (1,)"),
        ('"zdt3"', '"C:\\Users\\me.py:p"', "single quotes"),
        ('"zdt3"', "\u201czdt3\u201d", "line 2"),
        ("seeds = 3", "seeds =\xa03", "no-break"),
        ("seeds = 3", "seeds = 9_000_000_000_000_000_000", "runs, but the limit is 200,000"),
        ("25_000", "1e12", "evaluations, but the limit is"),
        ("[0.1] }", f"{[0.1] * 9999}, pop_size = {[9] * 9999} }}", "but the limit is 1,000"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_is_refused_before_any_work(old, new, message, tmp_path):
    text = CLEAN.replace(old, new, 1)
    if "pop_size = [" in text:
        text = text.replace("per_problem", "# ")
    (tmp_path / "s.toml").write_text(text, encoding="utf-8")
    with pytest.raises((TypeError, ValueError), match=rf"s\.toml.*{re.escape(message)}"):
        compute(tmp_path / "s.toml", tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"problems": []}, "problems is missing or empty"),
        ({"problems": [len]}, "or a tm.Problem was needed"),
        ({"algorithms": tm.MODE(F=torch.ones(2))}, "List its values in the sweep"),
        ({"algorithms": {"name": "mode", "sweep": [1]}}, "A table"),
        ({"indicators": "r2_cec2007"}, "defined for none"),
        ({"algorithms": tm.MODE(pop_size=10**11), "generations": 0, "seeds": 1}, "GiB"),
    ],
)
def test_a_mistake_in_a_dict_is_refused(change, message, tmp_path):
    with pytest.raises((TypeError, ValueError, MemoryError), match=message):
        compute({"problems": "zdt1", "algorithms": "mode"} | change, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_users_files_are_found_beside_the_study(tmp_path):
    (tmp_path / "variant.py").write_text(VARIANT, encoding="utf-8")
    (tmp_path / "s.toml").write_text(
        """problems = [{ name = "variant.py:sized", N = 3 }, "variant.py:sized"]
        algorithms = [{ name = "variant.py:mine", sweep = { Twist = [1, 2], f = [0.1, 0.2] } }]""",
        encoding="utf-8",
    )
    study = read_study(tmp_path / "s.toml")
    assert [one.problem.n_var for one in study.problems.values()] == [3, 2]
    task = study.cells["sized(n=3)", "Mine twist=2 F=0.1"]
    assert (task.algorithm.twist, task.per_run) == (2, ("F",))
    assert len({task.family for task in study.cells.values()}) == 4


def test_entries_of_one_name_are_labelled_by_their_settings():
    algorithms = ["mode", {"name": "mode", "F": 0.2}, {"name": "pareto_de", "F": 0.2}]
    study = read_study({"problems": "zdt1", "algorithms": algorithms})
    assert list(study.algorithms) == ["mode", "mode F=0.2", "pareto_de"]
    assert study.baseline == "mode"


def test_external_results_may_have_one_file_for_each_run(tmp_path, monkeypatch):
    for run in (1, 2, 10):
        (tmp_path / f"run{run}.txt").write_text(f"{run} 0\n0 {run}\n", encoding="utf-8")
    external = {"label": "other", "files": {"ZDT1": "run*.txt"}}
    monkeypatch.chdir(tmp_path)
    study = read_study({"problems": ["zdt1", "zdt2"], "algorithms": external})
    assert list(study.cells) == [("zdt1", "other")]
    fronts = study.cells["zdt1", "other"].fronts
    assert {seed: front[0, 0] for seed, front in fronts.items()} == {1: 1, 2: 2, 3: 10}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"epsilon = {'9' * 5000}", "thousands of digits"),
        (f"epsilon = {'9' * 400}", "epsilon .* too large"),
        ("epsilon = [1, [2, 3]]", "epsilon must be"),
        ('files = "~nobody-here/a.csv"', "There is no file"),
        ('files = "a\\u0000"', "must be the path of a file"),
    ],
    ids=range(5),
)
def test_extreme_values_are_named(tmp_path, line, message):
    text = f'problems = "zdt1"\n[[algorithms]]\nname = "epsilon_myde"\n{line}\n'
    (tmp_path / "study.toml").write_text(text, encoding="utf-8")
    with pytest.raises((TypeError, ValueError), match=message):
        read_study(tmp_path / "study.toml")


def test_the_columns_of_another_tools_file_can_be_chosen(tmp_path):
    path = tmp_path / "theirs.csv"
    path.write_text("fold,a,b,c,feasible\nx,1,2,3,no\ny,4,5,6,yes\n", encoding="utf-8")
    entry = {"label": "theirs", "files": path, "objectives": ["c", 2], "run_column": "fold"}
    fronts = read_study({"problems": "zdt1", "algorithms": [entry]}).cells["zdt1", "theirs"].fronts
    assert {seed: f.tolist() for seed, f in fronts.items()} == {1: [], 2: [[6, 4]]}
