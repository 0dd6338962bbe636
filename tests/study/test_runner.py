import csv
import dataclasses
import json
import pickle
import shutil

import numpy as np
import pytest
import torch

import torchmode as tm
from tests.io.reading import read_fronts
from tests.study.helpers import make_home
from torchmode.algorithms.base import annotations_of
from torchmode.algorithms.settings import varies_by_run
from torchmode.run.engine import Engine
from torchmode.study.runner import compute

SMALL = {"seeds": [4, 1], "generations": 6}
DE = {"name": "pareto_de", "pop_size": 10}


def rows(out):
    with (out / "runs.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def parabolas(x):
    return torch.stack([x[:, 0] * x[:, 0], (x[:, 0] - 1) * (x[:, 0] - 1) + x[:, 1]], -1)


def assert_same_runs(cell, result):
    for row, seed in enumerate(cell.seeds):
        np.testing.assert_array_equal(cell.f[row][cell.mask[row]], result.front(seed).f.cpu())


@pytest.mark.parametrize("name", tm.algorithms.names())
def test_each_point_of_a_sweep_is_the_run_that_optimize_gives(name, tmp_path, device):
    kinds = annotations_of(type(tm.algorithms.get(name)))
    real = [setting for setting, kind in kinds.items() if varies_by_run(kind)]
    sweep = {setting: [0.3, 0.7][: 1 + (index < 2)] for index, setting in enumerate(real)}
    study = {"problems": "zdt1", "algorithms": {"name": name, "pop_size": 12, "sweep": sweep}}
    outcome = compute(study | SMALL | {"record_every": 0}, tmp_path, device=device)
    assert len(outcome.cells) == 2 ** min(2, len(real))
    for label, info in outcome.algorithms.items():
        algorithm = tm.algorithms.get(name, pop_size=12, **info.swept)
        result = tm.optimize("zdt1", algorithm, device=device, **SMALL)
        assert_same_runs(outcome.cells["zdt1", label], result)


def test_real_settings_share_a_batch_and_others_do_not(tmp_path, monkeypatch):
    sizes, evaluate = [], Engine.evaluate
    monkeypatch.setattr(
        Engine, "evaluate", lambda e, b: sizes.append(len(b.rows)) or evaluate(e, b)
    )
    sweep = {"F": [0.3, 0.5, 0.9], "bound_rule": ["clip", "reflect"]}
    study = {"problems": "zdt1", "algorithms": DE | {"sweep": sweep}, "seeds": 2, "generations": 0}
    outcome = compute(study, tmp_path)
    assert sizes == [6, 6]
    assert list(outcome.algorithms)[:2] == [
        "pareto_de F=0.3 bound_rule=clip",
        "pareto_de F=0.3 bound_rule=reflect",
    ]


def test_epsilon_may_be_swept_in_every_form_and_set_by_problem(tmp_path):
    myde = {"name": "epsilon_myde", "pop_size": 10}
    sizes = [0.1, 0.2, [0.1, 0.3], [0.2, 0.1], None]
    algorithms = [
        myde | {"sweep": {"epsilon": sizes}},
        myde | {"label": "own", "epsilon": 0.5, "per_problem": {"KITA": {"epsilon": [0.02, 0.1]}}},
    ]
    outcome = compute({"problems": ["zdt1", "kita"], "algorithms": algorithms} | SMALL, tmp_path)
    assert outcome.cells["kita", "own"].settings["epsilon"] == [0.02, 0.1]
    assert outcome.cells["zdt1", "own"].settings["epsilon"] == 0.5
    assert "epsilon" not in outcome.algorithms["own"].settings
    for (problem, _), cell in outcome.cells.items():
        assert_same_runs(cell, tm.optimize(problem, tm.EpsilonMyDE(**cell.settings), **SMALL))


def test_the_files_hold_the_scores_the_fronts_and_the_versions(tmp_path):
    problems = ["kita", {"name": "dtlz2", "n_obj": 3, "label": "=D/2", "evaluations": 95}]
    indicators = ["hypervolume", "igd", "spread"]
    study = {"problems": problems, "algorithms": DE, "indicators": indicators, "dtype": "float64"}
    compute(study | SMALL, tmp_path)
    table = rows(tmp_path)
    assert list(table[0])[:4] == ["problem", "algorithm", "seed", "pop_size"]
    assert [(row["problem"], row["seed"]) for row in table] == [
        ("kita", "4"),
        ("kita", "1"),
        ("'=D/2", "4"),
        ("'=D/2", "1"),
    ]
    common = {"seeds": [4, 1], "dtype": "float64"}
    kita = tm.optimize("kita", tm.ParetoDE(pop_size=10), generations=6, **common)
    dtlz2 = tm.optimize("dtlz2", tm.ParetoDE(pop_size=10), evaluations=95, **common)
    for name in indicators:
        assert [float(row[name]) for row in table[:2]] == kita.score(name).tolist()
    assert [float(row["igd"]) for row in table[2:]] == dtlz2.score("igd").tolist()
    assert table[2]["spread"] == ""
    fronts = read_fronts(tmp_path / "fronts" / "=D_2" / "pareto_de.csv", n_obj=3)
    np.testing.assert_array_equal(fronts[1], dtlz2.front(1).f.cpu())
    environment = json.loads((tmp_path / "environment.json").read_bytes())
    assert environment.items() >= kita.environment.items()


def test_beyond_six_objectives_the_hypervolume_has_to_be_asked_for(tmp_path):
    problems = [tm.Problem(lambda x: x, [0] * m, [1] * m, name=f"m{m}") for m in (6, 7)]
    study = {"problems": problems, "algorithms": DE, "seeds": 1, "generations": 0}
    outcome = tm.study.run(study, tmp_path)
    assert [list(cell.scores) for cell in outcome.cells.values()] == [
        ["hypervolume", "igd"],
        ["igd"],
    ]
    assert "It is left out for m7" in (tmp_path / "report.html").read_text(encoding="utf-8")
    asked = compute(study | {"indicators": "hypervolume"}, tmp_path).cells["m7", "pareto_de"]
    assert asked.scores["hypervolume"] > 0


def test_curves_are_the_scores_of_shorter_runs(tmp_path):
    study = {"problems": "kita", "algorithms": DE, "seeds": 3, "evaluations": 75, "record_every": 3}
    cell = compute(study, tmp_path).cells["kita", "pareto_de"]
    assert cell.curves.evaluations.tolist() == [10, 40, 70, 75]
    for spent, values in zip(cell.curves.evaluations, cell.curves.scores["igd"], strict=True):
        result = tm.optimize("kita", tm.ParetoDE(pop_size=10), seeds=3, evaluations=int(spent))
        assert values.tolist() == result.score("igd").tolist()


@pytest.mark.parametrize(("every", "record_points"), [(None, 21), (0, None), (False, None)])
def test_about_twenty_points_are_recorded_unless_that_is_off(every, record_points, tmp_path):
    study = {"problems": "zdt1", "algorithms": DE, "seeds": 1, "generations": 59}
    curves = compute(study | {"record_every": every}, tmp_path).cells["zdt1", "pareto_de"].curves
    assert (curves and len(curves.evaluations)) == record_points


def test_an_unknown_front_is_merged_from_all_runs_and_external_results(tmp_path):
    (tmp_path / "external.csv").write_text("f1,f2\n0.5,-1\n9,9\n", encoding="utf-8")
    problem = tm.Problem(parabolas, [-1, 0], [2, 1], name="p")
    external = {"label": "external", "files": tmp_path / "external.csv"}
    study = {"problems": problem, "algorithms": [tm.ParetoDE(pop_size=10), external]}
    outcome = compute(study | SMALL, tmp_path / "out")
    points = np.concatenate([cell.f[cell.mask] for cell in outcome.cells.values()])
    best = {tuple(a) for a in points if not any((b <= a).all() and (b < a).any() for b in points)}
    info = outcome.problems["p"]
    assert set(map(tuple, info.front)) == best > {(0.5, -1)}
    assert info.front_is_merged
    assert info.point_is_merged
    assert (info.reference_point > info.front.max(0)).all()
    cell = outcome.cells["p", "pareto_de"]
    assert cell.scores["igd"].tolist() == tm.indicators.igd(cell.f, info.front).tolist()


def test_given_references_take_the_place_of_the_problems_own(tmp_path):
    (tmp_path / "front.txt").write_text("0 1\n1 0\n", encoding="utf-8")
    problem = {"name": "zdt1", "front": tmp_path / "front.txt", "reference_point": [9, 8]}
    study = {"problems": problem, "algorithms": DE} | SMALL
    outcome = compute(study, tmp_path / "out")
    cell = outcome.cells["zdt1", "pareto_de"]
    assert not outcome.problems["zdt1"].front_is_merged
    assert cell.scores["igd"].tolist() == tm.indicators.igd(cell.f, [[0, 1], [1, 0]]).tolist()
    assert cell.scores["hypervolume"].tolist() == tm.indicators.hypervolume(cell.f, [9, 8]).tolist()


def test_a_studys_own_fronts_score_the_same_as_external_results(tmp_path):
    study = {"problems": ["kita", "zdt1"], "algorithms": DE} | SMALL
    own = compute(study, tmp_path).cells["kita", "pareto_de"]
    external = {"label": "old", "files": {"kita": tmp_path / "fronts" / "kita" / "pareto_de.csv"}}
    outcome = compute(study | {"algorithms": external}, tmp_path / "other")
    assert list(outcome.cells) == [("kita", "old")]
    assert outcome.cells["kita", "old"].seeds == own.seeds
    assert outcome.cells["kita", "old"].scores["igd"].tolist() == own.scores["igd"].tolist()


def test_the_fronts_that_a_study_rewrites_cannot_be_its_input(tmp_path):
    study = {"problems": "kita", "algorithms": DE} | SMALL
    compute(study, tmp_path)
    path = tmp_path / "fronts" / "kita" / "pareto_de.csv"
    before = path.read_bytes()
    for change in (
        {"algorithms": [DE | {"F": 0.9}, {"label": "old", "files": path}]},
        {"algorithms": "mode", "problems": {"name": "kita", "front": path}},
    ):
        with pytest.raises(ValueError, match=r"pareto_de\.csv.*Copy it"):
            compute(study | change, tmp_path)
    assert path.read_bytes() == before


def test_only_the_studys_own_stale_fronts_are_removed(tmp_path):
    compute({"problems": ["kita", "zdt1"], "algorithms": DE} | SMALL, tmp_path)
    root = tmp_path / "fronts"
    (root / "kita" / "my notes.csv").touch()
    compute({"problems": "kita", "algorithms": DE | {"label": "new"}} | SMALL, tmp_path)
    assert {path.name for path in root.rglob("*")} == {"kita", "my notes.csv", "new.csv"}


def test_runs_without_a_feasible_design_score_as_empty_sets(tmp_path):
    problem = tm.Problem(lambda x: (x, 1 + x), [0, 0], [1, 1], name="p")
    outcome = compute({"problems": problem, "algorithms": DE} | SMALL, tmp_path)
    assert outcome.problems["p"].front is None
    assert [(row["hypervolume"], row["igd"]) for row in rows(tmp_path)] == [("0.0", "inf")] * 2


def test_each_kind_of_failure_is_reported_and_the_rest_finish(tmp_path):
    (tmp_path / "wide.csv").write_text("1,2,3\n", encoding="utf-8")
    box = [0, 0], [1, 1]
    problems = [
        tm.Problem(lambda x: 1 / 0, *box, name="raises"),
        tm.Problem(lambda x: x * torch.nan, *box, name="nan"),
        tm.Problem(parabolas, *box, name="front", front=[[1, 2, 3]]),
        tm.Problem(parabolas, *box, name="fine"),
    ]
    external = {"label": "external", "files": {"fine": tmp_path / "wide.csv"}}
    with pytest.warns(RuntimeWarning, match="failed with") as caught:
        outcome = tm.study.run(
            {"problems": problems, "algorithms": [DE, external]} | SMALL, tmp_path / "out"
        )
    assert len(caught) == 4
    assert list(outcome.cells) == [("fine", "pareto_de")]
    causes = ["division by zero", "NaN", "front has shape (1, 3)", "has 3 objectives"]
    for failure, cause in zip(outcome.failures, causes, strict=True):
        assert cause in failure.message
    assert (tmp_path / "out" / "report.html").is_file()


def test_labels_that_no_file_system_takes_get_files_of_their_own(tmp_path):
    labels = ["a/b", "a:b", "A_B", "..", "con", "x" * 300]
    study = {"problems": "zdt1", "algorithms": [DE | {"label": label} for label in labels]}
    compute(study | SMALL, tmp_path)
    names = {path.name for path in (tmp_path / "fronts" / "zdt1").iterdir()}
    assert names == {f"{stem}.csv" for stem in ["a_b", "a_b-2", "A_B-3", "_", "_con", "x" * 60]}


def test_loading_needs_only_the_folder(tmp_path, monkeypatch):
    home = make_home(tmp_path / "home")
    outcome = compute(home / "s.toml", tmp_path / "out")
    shutil.rmtree(home)
    monkeypatch.setattr(pickle, "loads", None)
    loaded = tm.study.load(tmp_path / "out")
    np.testing.assert_equal(dataclasses.asdict(loaded), dataclasses.asdict(outcome))
    assert repr(loaded).startswith("Outcome('s', problems=2, algorithms=3, runs=18, ")
    frame = loaded.to_pandas()
    assert frame["igd"].tolist() == [float(row["igd"]) for row in rows(tmp_path / "out")]


def test_one_bar_counts_every_evaluation(tmp_path, capsys):
    study = {"problems": ["zdt1", "kita"], "algorithms": DE, "title": "Both"} | SMALL
    compute(study, tmp_path, progress=True)
    last = capsys.readouterr().err.split("\r")[-1]
    assert last.startswith("Both: 100%")
    assert "280/280" in last


def test_failed_evaluations_are_in_the_table_and_the_report(tmp_path):
    holed = tm.Problem(lambda x: parabolas(x).where(x[:, 1:] < 0.3, torch.nan), 0, [1, 1], name="p")
    tm.study.run({"problems": holed, "algorithms": DE, "record_every": 0} | SMALL, tmp_path)
    failures = tm.optimize(holed, tm.ParetoDE(pop_size=10), **SMALL).failures.tolist()
    table = rows(tmp_path)
    assert list(table[0])[-5:] == ["hypervolume", "igd", "failures", "evaluations", "seconds"]
    assert [(int(row["failures"]), row["evaluations"]) for row in table] == [
        (count, "70") for count in failures
    ]
    assert all(float(row["seconds"]) > 0 for row in table)
    said = f"On p, evaluations failed: {100 * sum(failures) / 140:.3g} % of pareto_de"
    assert said in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_too_many_objectives_for_the_hypervolume_cost_only_that(tmp_path):
    many = tm.Problem(lambda x: x, 0, [1] * 32, name="many")
    study = {"problems": many, "algorithms": DE, "indicators": ["hypervolume", "igd"]}
    with pytest.warns(UserWarning, match="many has 32 objectives"):
        assert list(compute(study | SMALL, tmp_path).cells["many", "pareto_de"].scores) == ["igd"]
