"""Files of format 1, as the first release wrote them, open and go on for ever."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
import torch

import torchmode as tm
from tests import toys
from tests.formats import make
from torchmode import cli
from torchmode.study.execution import time_slice

LABELS = ["pareto_de F=0.25", "pareto_de F=0.75", "epsilon_myde"]
VOLUMES = [
    [2.276686120784717, 2.9513648371223553],
    [3.7567956538163383, 3.120302556849413],
    [2.683073721613817, 3.1936506051457334],
]


@pytest.fixture
def kept(tmp_path):
    return shutil.copytree(Path(__file__).with_name("v1"), tmp_path / "v1")


@pytest.fixture
def evaluated(monkeypatch):
    """The sizes of the calls of the stored problem."""
    sizes, original = [], make.shelf

    def shelf(x):
        sizes.append(len(x))
        return original(x)

    monkeypatch.setattr(make, "shelf", shelf)
    return sizes


def test_the_result_opens_whole(kept):
    result = tm.load(kept / "result.safetensors")
    problem, settings = result.problem, dict(result.settings)
    assert (problem.name, problem.tolerance, problem.source) == ("shelf", 1e-4, None)
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([0, 1], [2, 5])
    assert (problem.maximize, problem.integer) == ((False, True), (False, True))
    assert problem.variable_names + problem.objective_names == ("width", "boards", "cost", "área")
    assert problem.reference_point.tolist() == [10, 0]
    assert (result.algorithm, result.seeds) == ("epsilon_myde", [3, 2**64 - 1])
    assert settings.pop("F").tolist() == [0.25, 0.75]
    assert settings == {
        "pop_size": 6,
        "epsilon": (0.5, 0.25),
        "archive_size": 100,
        "CR": 0.95,
        "p_m": None,
        "sel2": 0,
        "allowance": 0.1,
        "strategy": "rand/1",
        "bound_rule": "clip",
    }
    assert (result.generation, result.stop_reasons) == (4, ["budget", "budget"])
    assert (result.evaluations.tolist(), result.failures.tolist()) == ([27, 27], [3, 3])
    assert result.epsilon.tolist() == [[0.5, 0.25]] * 2
    assert (result.environment["torchmode"], result.environment["dtype"]) == ("0.1.0", "float64")
    assert result.mask.sum(-1).tolist() == [8, 8]
    assert result.front(3).x[0].tolist() == [0.06346631839397332, 2]
    assert result.front(2**64 - 1).f[-1].tolist() == [8.05249071080997, 8.735689312827535]
    assert result.least_violating(3).x.tolist() == [0.06283616117918611, 3]
    f, g = make.shelf(result.x[result.mask])
    torch.testing.assert_close(f, result.f[result.mask])
    assert (g <= 0).all()
    assert result.g is result.front().pick().g is None
    assert list(result.to_dicts()[0]) == ["seed", "width", "boards", "cost", "área"]

    history = result.history
    assert history.generations.tolist() == [0, 2, 4]
    assert history.evaluations.tolist() == [[6, 6], [18, 18], [27, 27]]
    assert history.mask.sum(-1).tolist() == [[3, 3], [6, 5], [8, 8]]
    assert history.f[0, 0, 1].tolist() == [5.2790242141279125, 2.6411371325998614]
    assert torch.equal(history.f[-1], result.f)


def test_the_checkpoint_holds_the_result(kept, evaluated):
    path, stored = kept / "checkpoint.safetensors", tm.load(kept / "result.safetensors")
    result, optimizer = make.optimize(27, path), tm.Optimizer.load(path, device="cpu")
    assert optimizer.done
    assert not evaluated
    toys.assert_same_runs(stored, result)
    toys.assert_same_runs(stored, optimizer.result())
    assert torch.equal(result.history.f[result.history.mask], stored.history.f[stored.history.mask])


def test_the_checkpoint_resumes_as_if_it_had_never_stopped(kept, evaluated):
    resumed = make.optimize(60, kept / "checkpoint.safetensors")
    assert sum(evaluated) == 2 * (60 - 27)
    fresh = make.optimize(60)
    assert torch.equal(resumed.failures, fresh.failures)
    assert resumed.history.generations.tolist() == [0, 2, 4, 6, 8, 9]
    for one, other in ((resumed, fresh), (resumed.history, fresh.history)):
        torch.testing.assert_close(one.f[one.mask], other.f[other.mask])


def test_the_checkpoint_of_the_default_algorithm_resumes(kept):
    stored = tm.Optimizer.load(kept / "default.safetensors", device="cpu").result()
    assert (stored.algorithm, stored.evaluations.tolist()) == ("auto_de", [24, 24])
    resumed = make.optimize_by_default(20, kept / "default.safetensors")
    assert resumed.evaluations.tolist() == [126, 126]
    assert (resumed.score("hypervolume") > stored.score("hypervolume")).all()


def test_the_study_opens_whole(kept):
    outcome = tm.study.load(kept / "study")
    assert (outcome.title, outcome.baseline, outcome.test) == ("Kept", LABELS[0], "rank-sum")
    assert (outcome.indicators, outcome.failures) == (("hypervolume", "spacing"), ())
    assert outcome.environment["dtype"] == "float64"
    problem, swept = outcome.problems["constr"], outcome.algorithms[LABELS[1]]
    assert (problem.generations, problem.evaluations, problem.maximize) == (3, None, (False, False))
    assert problem.front.tolist() == [[0.4, 8], [0.7, 1.5], [1, 1]]
    assert (swept.name, swept.entry, swept.swept) == ("pareto_de", 0, {"F": 0.75})
    assert list(outcome.cells) == [("constr", label) for label in LABELS]
    cells = list(outcome.cells.values())
    assert [cell.mask.sum(1).tolist() for cell in cells] == [[3, 5], [4, 6], [4, 4]]
    assert cells[2].settings["epsilon"] == 0.125
    for cell, volumes in zip(cells, VOLUMES, strict=True):
        assert (cell.seeds, cell.curves.evaluations.tolist()) == ([0, 1], [6, 18, 24])
        assert cell.scores["hypervolume"].tolist() == volumes
        assert cell.curves.scores["hypervolume"][-1].tolist() == volumes
        measured = tm.indicators.hypervolume(cell.f, problem.reference_point, cell.mask)
        assert measured.tolist() == pytest.approx(volumes)


def test_the_study_gives_a_report(kept):
    assert cli.main(["report", str(kept / "study")]) == 0
    assert LABELS[1] in (kept / "study" / "report.html").read_text(encoding="utf-8")


def test_the_study_is_extended_without_making_its_runs_again(kept, monkeypatch):
    def table():
        with (kept / "study" / "runs.csv").open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    def advance(work, *rest, original=time_slice.advance):
        made.extend(work.seeds)
        return original(work, *rest)

    made, before, stored = [], table(), tm.study.load(kept / "study")
    monkeypatch.setattr(time_slice, "advance", advance)
    outcome = tm.study.run(make.STUDY | {"seeds": 3}, kept / "study", device="cpu")
    assert made == [2, 2, 2]
    for labels, old in stored.cells.items():
        new = outcome.cells[labels]
        assert np.array_equal(new.f[:2][new.mask[:2]], old.f[old.mask])
        np.testing.assert_allclose(
            new.curves.scores["spacing"][:, :2], old.curves.scores["spacing"]
        )
    header, after = list(before[0]), [row for row in table() if row["seed"] != "2"]
    assert [name for name in after[0] if name in header] == header  # a new setting adds a column
    for name in header[:-2]:
        assert [row[name] for row in after] == [row[name] for row in before]
    assert {(row["failures"], row["evaluations"], row["seconds"]) for row in after} == {
        ("", "24", "")
    }
