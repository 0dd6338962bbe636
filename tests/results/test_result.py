import io
import pickle
import sys

import pytest
import torch

import torchmode as tm
from tests import toys
from torchmode._io import container


@pytest.fixture(scope="module")
def result():
    algorithm = tm.EpsilonMyDE(pop_size=20, epsilon=[0.02, 0.02], F=torch.tensor([0.5, 0.25]))
    return tm.optimize("kita", algorithm, seeds=[7, 2**64 - 1], generations=9, record_every=4)


def test_a_front_is_found_by_its_seed(result):
    assert torch.equal(result.front(2**64 - 1).f, result.f[1][result.mask[1]])
    for take, seed in ((result.front, 0), (result.least_violating, None)):
        with pytest.raises(ValueError, match="holds the seeds 7, 18446744073709551615"):
            take(seed)


def test_padding_repeats_a_true_design(result):
    assert not result.mask.all()
    assert torch.equal(result.problem.evaluate(result.x).f, result.f)


def test_the_summary_is_short(result):
    lines = repr(result).splitlines()
    assert lines[:2] == ["epsilon_myde on kita, 2 seeds", "  evaluations  200 per run"]
    assert len(lines) <= 8


def test_names_stay_text_in_a_notebook():
    problem = toys.problem(name="<b>", objective_names=["<i>", "a & b"])
    page = tm.optimize(problem, generations=1)._repr_html_()
    assert "&lt;b&gt;" in page
    assert "<i>" not in page


def test_it_loads_as_it_was_saved(result, tmp_path):
    result.save(tmp_path / "new" / "r")
    loaded = tm.load(str(tmp_path / "new" / "r"))
    assert repr(loaded) == repr(result)
    for name in ("x", "f", "mask", "feasible", "evaluations", "failures", "epsilon"):
        assert torch.equal(getattr(loaded, name), getattr(result, name).cpu())
    assert all(map(torch.equal, loaded.history, result.history))
    assert loaded.seeds == result.seeds
    assert loaded.settings["F"].tolist() == [0.5, 0.25]
    assert loaded.settings["epsilon"] == (0.02, 0.02)
    assert torch.equal(loaded.score("igd"), result.score("igd").cpu())


def test_a_loaded_problem_keeps_its_options_or_its_description(tmp_path):
    own = toys.problem(maximize=[True, False], variable_names=["a", "b", "é"], name="zdt1")
    for problem in (tm.problems.get("dtlz2", n_obj=4, n_var=7), own):
        tm.optimize(problem, generations=1).save(tmp_path / "r")
        loaded = tm.load(tmp_path / "r").problem
        assert repr(loaded) == repr(problem)
        assert (loaded.maximize, loaded.variable_names) == (
            problem.maximize,
            problem.variable_names,
        )


def test_a_damaged_or_foreign_file_is_refused_and_never_unpickled(result, tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    path = tmp_path / "r"
    result.save(path)
    whole = path.read_bytes()
    flipped = whole[:-40] + bytes([whole[-40] ^ 1]) + whole[-39:]
    for content in (b"", whole[:-1], whole[:50], flipped, b"seed,x1\n", pickle.dumps(Trap())):
        path.write_bytes(content)
        with pytest.raises(ValueError, match="is damaged, or is not a torchmode result"):
            tm.load(path)
    assert not (tmp_path / "sprung").exists()
    with pytest.raises(FileNotFoundError, match="is a folder"):
        tm.load(tmp_path)


def test_a_later_format_asks_for_an_upgrade(tmp_path):
    container.write(tmp_path / "r", "result", 99, {}, {})
    with pytest.raises(ValueError, match=r"format 99.*Upgrade"):
        tm.load(tmp_path / "r")


@pytest.mark.parametrize(
    ("terminal", "progress", "shown"),
    [(False, None, False), (True, None, True), (True, False, False), (False, True, True)],
)
def test_long_work_has_a_bar_in_a_terminal_and_none_in_a_log(
    terminal, progress, shown, monkeypatch
):
    class Stream(io.StringIO):
        def isatty(self):
            return terminal

    monkeypatch.setattr(sys, "stderr", Stream())
    monkeypatch.setattr("torchmode.run.progress._SECONDS_UNSEEN", 0)
    tm.optimize("zdt1", generations=2, progress=progress)
    assert ("evaluations/s" in sys.stderr.getvalue()) == shown


@pytest.mark.parametrize("name", ["mine", "zdt1 (mine)", "zdt1(size=3)"])
def test_a_renamed_built_in_problem_still_loads(name, tmp_path):
    problem = tm.problems.get("zdt1")
    problem.name = name
    tm.optimize(problem, "mode", generations=0).save(tmp_path / "result")
    assert tm.load(tmp_path / "result").problem.name == name


@pytest.mark.parametrize("name", ["designs.csv", "designs.XLSX", "designs.npz"])
def test_saving_under_another_formats_name_warns(tmp_path, name):
    result = tm.optimize("zdt1", "pareto_de", generations=0)
    with pytest.warns(UserWarning, match="safetensors format.*to_csv") as caught:
        result.save(tmp_path / name)
    assert caught[0].filename == __file__
    assert tm.load(tmp_path / name).seeds == [0]
