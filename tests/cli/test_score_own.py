"""Our own fronts.csv scores as the result that it was written from."""

import shutil
from pathlib import Path

import pytest
import torch

import torchmode as tm

pandas = pytest.importorskip("pandas")


def volumes_of(result):
    return pytest.approx(result.score("hypervolume", ref=[1.1, -6]).tolist(), rel=1e-13)


def ridge(x):
    gain = x[:, 0].sqrt() - x[:, 1:].sum(-1)
    return torch.stack([x[:, 0], gain], -1), x[:, 1:2] - 0.02


@pytest.fixture(scope="module")
def result():
    names = {"variable_names": ["a", "solver", "h1"], "objective_names": ["cost", "gain"]}
    problem = tm.Problem(ridge, [0] * 3, [1] * 3, maximize=[False, True], **names)
    found = tm.optimize(problem, tm.ParetoDE(pop_size=20), seeds=12, generations=1, device="cpu")
    assert 1 < found.feasible.sum() < 12
    return found


@pytest.fixture
def score(cli, result):
    result.to_csv("fronts.csv")

    def run(words):
        status, _, errors = cli("score", words, "--out scores.csv --overwrite")
        assert (status, errors) == (0, "")
        return pandas.read_csv("scores.csv")

    return run


EDITS = {
    "none": lambda frame: frame,
    "a column added": lambda frame: frame.assign(cost_usd=1.1 * frame.cost),
    "columns reordered": lambda frame: frame[frame.columns[::-1]],
    "capitals": lambda frame: frame.rename(columns=str.upper),
    "text and gaps": lambda frame: frame.assign(note="run 1, good", extra=frame.a[1:]),
}


@pytest.mark.parametrize("name", ["fronts.csv", "edited.csv"])
@pytest.mark.parametrize("edit", EDITS)
def test_an_edited_table_keeps_its_objectives_senses_and_empty_seeds(score, result, edit, name):
    EDITS[edit](pandas.read_csv("fronts.csv")).to_csv(name)
    table = score(f"{name} --ref=1.1,-6")
    assert table.seed.tolist() == result.seeds
    assert table.hypervolume.tolist() == volumes_of(result)


def test_a_folder_of_the_first_release_is_described_by_its_result(score, result):
    Path("fronts.csv.json").unlink()
    result.save("result.safetensors")
    volumes = score("fronts.csv --ref=1.1,-6").hypervolume.tolist()
    assert volumes == volumes_of(result)


def test_seeds_that_the_user_removed_stay_out(score, result):
    frame = pandas.read_csv("fronts.csv")
    frame[frame.seed == frame.seed[0]].to_csv("fronts.csv")
    assert score("fronts.csv --ref=1.1,-6").seed.tolist() == [frame.seed[0]]


def test_as_a_reference_it_is_the_merged_front(score, result):
    result.save("saved")
    merged = tm.indicators.merged_front(result.f, result.mask, maximize=[False, True]).f
    assert len(merged) < result.mask.sum()
    for name in ("fronts.csv", "saved"):
        distances = score(f"fronts.csv --front {name}").gd.tolist()
        assert distances == pytest.approx(result.score("gd", front=merged).tolist(), nan_ok=True)
        problem = tm.Problem(None, [0], [1], [False, True], front=name)
        assert sorted(problem.pareto_front().tolist()) == merged.tolist()


def test_another_file_follows_the_names_of_the_reference(score):
    pandas.read_csv("fronts.csv")[["gain", "cost"]].to_csv("theirs.csv", index=False)
    assert score("theirs.csv --front fronts.csv").igd[0] == pytest.approx(0, abs=1e-7)


def test_runs_that_all_found_nothing(score):
    problem = tm.Problem(lambda x: (x, 1 + x), [0, 0], [1, 1])
    tm.optimize(problem, "pareto_de", seeds=2, generations=0).to_csv("none.csv")
    assert score("none.csv --ref 1,1").hypervolume.tolist() == [0, 0]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("fronts.csv --ref=1,1,1", "(cost, gain), but 3 objectives are needed"),
        ("fronts.csv --ref=1,1 --maximize 1", "contradicts"),
        ("fronts.csv --problem zdt1", "written with maximize=[False, True]"),
        ("fronts.csv --ref=1,1 --objectives cost,gian", "no column 'gian'"),
    ],
)
def test_what_contradicts_the_description_is_refused(cli, score, words, message):
    status, _, errors = cli("score", words)
    assert status == 1
    assert message in errors


@pytest.mark.filterwarnings("default")
def test_without_its_description_every_guess_is_named(cli, score):
    Path("alone").mkdir()
    shutil.copy("fronts.csv", "alone")
    status, output, errors = cli("score alone/fronts.csv --ref=1.1,-6 --objectives cost,gain")
    assert status == 0, errors
    assert "objectives cost, gain; runs by seed; ignored a, solver, h1" in output
    assert "no rows for the seeds" in errors
    assert "give --maximize 2" in errors


def test_a_table_in_a_studys_folder_is_described_too(cli, score, result):
    study = {"problems": [result.problem], "algorithms": [tm.ParetoDE(pop_size=20)]}
    tm.study.run(study | {"seeds": 12, "generations": 1}, "study")
    (path,) = Path("study/fronts").glob("*/*")
    volumes = score(f"{path} --ref=1.1,-6").hypervolume.tolist()
    assert volumes == volumes_of(result)
