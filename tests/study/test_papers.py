import csv
import dataclasses
import math

import numpy as np
import pytest

from tests.study.report.outcomes import make_outcome
from torchmode.study import reproduce
from torchmode.study.analysis.statistics import summarize
from torchmode.study.config.parse import read_study
from torchmode.study.published import catalog, figures
from torchmode.study.published.figures import PublishedRow, RowKey
from torchmode.study.published.verdicts import Reproduction, judge
from torchmode.study.report.paper_section import paper_sections

QU = catalog.find("qu")


def as_published(paper, indicator, folder):
    """An outcome at the full protocol whose runs have the published means and deviations."""
    study = read_study(paper.study())
    unit = np.linspace(-1, 1, len(study.seeds))
    scores = {
        key[:2]: row.values["mean"] + row.values["sd"] * unit / unit.std(ddof=1)
        for key, row in figures.figures(paper).items()
        if key.indicator == indicator and "sd" in row.values
    }
    scores |= {
        key[:2]: row.values["mean"] + 0 * unit
        for key, row in figures.figures(paper).items()
        if "rank" in row.values and key[:2] in study.cells
    }
    outcome = make_outcome(folder, scores, indicator=indicator, title=study.title)
    for label, info in outcome.problems.items():
        problem_entry = study.problems[label]
        changes = {"name": problem_entry.problem.name, **problem_entry.budget._asdict()}
        maximize = (False,) * problem_entry.problem.n_obj
        outcome.problems[label] = dataclasses.replace(info, maximize=maximize, **changes)
    return outcome


def tables_of(outcome):
    (section,) = paper_sections(outcome)
    return {table.name: table for table in section.tables}


@pytest.mark.parametrize(
    ("name", "found"),
    [("Madavan", "madavan_2002"), ("mode", "xue_2003"), ("MODE-DE", "qu_suganthan_2010")],
)
def test_a_paper_is_found_by_its_start_or_its_algorithm(name, found):
    assert catalog.find(name).name == found


@pytest.mark.parametrize("name", ["", "deb", "mod"])
def test_an_unknown_paper_lists_the_known(name, tmp_path):
    with pytest.raises(ValueError, match="santana_coello_2005"):
        reproduce(name, tmp_path)


@pytest.mark.parametrize(
    ("name", "runs", "evaluations"),
    [
        ("madavan", 10, 12 * 25_100),
        ("xue", 30, 6 * (25_100 + 251 * 80)),
        ("santana", 20, 4 * (2 * 5_000 + 3 * 25_000)),
        ("qu", 30, 19 * 6 * 500_000),
    ],
)
def test_a_study_has_the_full_protocol_and_a_cell_for_each_figure(name, runs, evaluations):
    paper = catalog.find(name)
    study, quick = read_study(paper.study()), read_study(paper.study(quick=True))
    assert (len(study.seeds), study.dtype) == (runs, "float64")
    assert sum(task.evaluations for task in study.cells.values()) == evaluations
    for key, row in figures.figures(paper).items():
        assert "sd" not in row.values or (key[:2] in study.cells and key[2] in study.indicators)
    assert "quick" in quick.title
    assert catalog.titled(quick.title) == paper
    assert all(
        5 * quick.cells[at].evaluations < task.evaluations for at, task in study.cells.items()
    )


def test_the_bundled_figures_are_the_full_transcription(shared):
    renamed = {"gd_mean": "gd", "delta": "spread", "r2": "r2_cec2007"}
    bundled = {name: figures.figures(paper) for name, paper in catalog.PAPERS.items()}
    with (shared / "spec" / "published.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            label = row["algorithm"].removesuffix("_vs_mode_de")
            if row["paper"] == QU.name and row["table"] != "4":
                label += " " + row["setting"].replace(";", " ")
            key = RowKey(row["problem"], label, renamed.get(row["metric"], row["metric"]))
            if key == ("zdt6", "spea", "gd"):
                key = key._replace(problem="zdt6_d10")
            found = bundled[row["paper"]][key]
            printed = (found.values | found.misprints)[row["statistic"]]
            assert float(printed) == float(row["value"])


def test_variances_rounding_and_misprints():
    xue = figures.figures(catalog.find("xue"))[RowKey("zdt4", "mode", "gd")]
    assert (xue.values["sd"], xue.rounding) == pytest.approx((math.sqrt(0.5002), 5e-6))
    qu = figures.figures(QU)[RowKey("wfg9_m3", "mode_de F=0.35 CR=0.2", "r2_cec2007")]
    assert (qu.values["mean"], qu.values["sd"]) == (-0.0104, 0.00138)
    assert qu.misprints == {"mean": "-1.04E-03", "sd": "1.38E-04"}


@pytest.mark.parametrize(
    ("mean", "verdict"),
    [(10.4, "better"), (-0.4, "not reached"), (10.2, "reproduced"), (-0.2, "reproduced")],
)
def test_the_rule(mean, verdict):
    # Errors of 1.5 and 2 make 2.5, so the band is 5 + 0.1 + 0.2 wide on each side of 5.
    theirs = PublishedRow({"mean": mean, "sd": 6.0}, 0.1, {})
    assert judge(summarize([3.5, 6.5]), theirs, 9, allowance=0.2) == verdict
    assert judge(summarize([3.5, math.nan]), theirs, 9) == "not reached"


def test_verdicts_come_with_reasons(tmp_path):
    paper = catalog.find("xue")
    outcome = as_published(paper, "gd", tmp_path)
    outcome.cells["zdt6", "mode"].scores["gd"] += 1
    outcome.cells["zdt1", "mode"].scores["gd"] += 1
    del outcome.cells["zdt2", "mode"]
    found = {each.key[:2]: each[3:] for each in Reproduction(paper, outcome).findings()}
    assert found["zdt4", "mode"] == ("reproduced", "")
    assert found["zdt1", "mode"] == ("not reached", "None known")
    assert "number of variables" in found["zdt6", "mode"][1]
    assert found["zdt2", "mode"][0] == "no verdict"
    assert found["zdt6_d10", "spea"][0] == "reproduced"


@pytest.mark.parametrize(
    ("gd", "gd_rss", "verdict"),
    [(9, 0.9, "not comparable"), (9, 1.1, "not reached"), (1.1, 0.1, "reproduced")],
)
def test_a_distance_between_the_two_formulas_is_not_comparable(tmp_path, gd, gd_rss, verdict):
    paper = catalog.find("madavan")
    outcome = as_published(paper, "gd", tmp_path)
    scores = outcome.cells["mop1", "pareto_de"].scores
    scores.update(gd=gd * scores["gd"], gd_rss=gd_rss * scores["gd"])
    assert Reproduction(paper, outcome).findings()[0].verdict == verdict


@pytest.mark.parametrize(("deviations", "verdict"), [(0.9, "reproduced"), (1.1, "not reached")])
def test_the_band_of_qu_and_suganthan_rests_on_five_runs(tmp_path, deviations, verdict):
    outcome = as_published(QU, "r2_cec2007", tmp_path)
    key = RowKey("s_zdt6", "mode_de F=0.9 CR=0.1", "r2_cec2007")
    # Two standard errors are 0.97 deviations with 5 and 30 runs, but 0.52 with 30 and 30.
    outcome.cells[key[:2]].scores[key.indicator] += deviations * 0.0131
    assert {each.key: each.verdict for each in Reproduction(QU, outcome).findings()}[key] == verdict


@pytest.mark.parametrize("lack", ["runs", "budget", "float64"])
def test_less_than_the_protocol_gets_no_verdict(tmp_path, lack):
    outcome = as_published(QU, "r2_cec2007", tmp_path)
    if lack == "runs":
        next(iter(outcome.cells.values())).seeds.pop()
    elif lack == "budget":
        outcome.problems["oka2"] = dataclasses.replace(outcome.problems["oka2"], evaluations=100)
    else:
        outcome.environment["dtype"] = "float32"
    tables = tables_of(outcome)
    assert {row[-2] for row in tables["paper_r2_cec2007"].sheet[1:]} == {"no verdict"}
    assert "agrees" not in tables["paper_significance"].note
    assert tables["paper_ranks"].footer[0][-2].text == "– / – / –"


def test_the_published_figures_give_the_published_tests_and_ranks(tmp_path):
    outcome = as_published(QU, "r2_cec2007", tmp_path)
    shifts = {"s_zdt1": 1.0533254e-3, "s_zdt2": 1.137714e-4, "wfg1_m3": -2.102801e-4}
    for (problem, label), cell in outcome.cells.items():  # onto the competition's scale
        cell.scores["r2_cec2007"] += shifts.get(problem, 0) * label.startswith("mode")
    tables = tables_of(outcome)
    means = tables["paper_r2_cec2007"].sheet[1:]
    assert len(means) == 76
    assert [row[4] for row in means] == pytest.approx([row[2] for row in means], abs=1e-10)
    tests = {tuple(row[:3]): row[3:] for row in tables["paper_significance"].sheet[1:]}
    their_h, their_p, h, p = tests["F=0.35 CR=0.2", "s_zdt2", "t_test"]
    assert (their_h, h) == (-1, -1)
    assert p == pytest.approx(their_p, rel=0.1)
    assert tests["F=0.9 CR=0.1", "oka2", "wilcoxon"] == [0, 1, 0, 1]
    ranks = tables["paper_ranks"]
    assert [cell.text for cell in ranks.footer[0][-2:]] == ["25 / 50 / 39", "24 / 49 / 41"]
    assert ranks.sheet[3][:7] == pytest.approx(["s_zdt1", *[-1.04e-3, 4.61e-3, 7.98e-4] * 2])


def test_coverage_pools_the_runs_and_respects_maximising(tmp_path):
    scores = {("kita", "epsilon_myde"): [1, 1], ("kita", "nsga2"): [1, 1]}
    title, problem = catalog.find("santana").study()["title"], {"maximize": (True, True)}
    outcome = make_outcome(tmp_path, scores, title=title, problem=problem)
    ours, theirs = outcome.cells.values()
    ours.f[:], theirs.f[0], theirs.f[1] = 2, 1, 3
    shares = {tuple(row[1:3]): row[3:] for row in tables_of(outcome)["paper_coverage"].sheet[1:]}
    assert shares["epsilon_myde", "over_nsga2"] == [pytest.approx(0.806, abs=5e-4), 0.5]
    assert shares["epsilon_myde", "mean_covered"][1] == shares["nsga2", "mean_covers"][1] == 1
