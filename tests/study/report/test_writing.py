import dataclasses
import html
import itertools
import math
import re

import numpy as np
import pytest
from scipy import stats

from tests.study.report.outcomes import compile_latex, make_outcome, read_table
from torchmode import plots
from torchmode.study import write_report
from torchmode.study.outcome import Failure
from torchmode.study.report.document import digits_to_tell_apart, format_number
from torchmode.study.report.latex import escape

LOW, HIGH = np.arange(8.0), np.arange(12.0) + 20
AWKWARD = ["<b>", "a_b & 5%", "=1+1", r"[$\x$] {{ 7*7 }} #~^|", '*"ε-é" 差分', "w" * 150]


def page_of(outcome, **options):
    return write_report(outcome, **options).read_text(encoding="utf-8")


def pictures_in(page):
    return [html.unescape(text) for text in re.findall(r'<img alt="([^"]*)"', page)]


@pytest.mark.usefixtures("no_pictures")
class TestTables:
    @pytest.mark.parametrize(("indicator", "result"), [("igd", "loss"), ("hypervolume", "win")])
    def test_the_tables_hold_the_statistics(self, tmp_path, indicator, result):
        samples = {"base": LOW, "high": HIGH, "same": LOW}
        scores = {(p, a): sample for p in "pq" for a, sample in samples.items()}
        page = page_of(make_outcome(tmp_path, scores, indicator=indicator))

        row = read_table(tmp_path, f"{indicator}_statistics")[1]
        figures = [float(row[name]) for name in ("runs", "mean", "sd", "median", "q1", "q3")]
        assert figures == pytest.approx([12, 25.5, math.sqrt(13), 25.5, 22.75, 28.25])
        assert float(row["best"]) == (31 if result == "win" else 20)
        assert float(read_table(tmp_path, f"{indicator}_means")[1]["high mean"]) == 25.5

        high, same, *_ = read_table(tmp_path, f"{indicator}_tests")
        assert (high["result"], same["result"]) == (result, "tie")
        assert float(high["p (Holm)"]) == pytest.approx(2 * stats.mannwhitneyu(LOW, HIGH).pvalue)
        assert float(high["effect A"]) == (result == "win")

        ranks = {row["algorithm"]: row for row in read_table(tmp_path, f"{indicator}_ranks")}
        assert float(ranks["high"]["mean rank"]) == (1 if result == "win" else 3)
        assert float(ranks["high"]["friedman chi2"]) == pytest.approx(4)
        assert ("2 / 0 / 0" if result == "win" else "0 / 0 / 2") in page

    def test_holm_turns_a_marginal_win_into_a_tie(self, tmp_path):
        scores = {("p", "base"): HIGH[:4], ("p", "a"): LOW[:4], ("p", "b"): HIGH[:4]}
        write_report(make_outcome(tmp_path, scores))
        row = read_table(tmp_path, "igd_tests")[0]
        assert (float(row["p"]), row["result"]) == (pytest.approx(2 / 70), "tie")

    def test_another_baseline_and_test(self, tmp_path):
        outcome = make_outcome(tmp_path, {("p", "a"): LOW, ("p", "b"): HIGH})
        page = page_of(outcome, baseline="b", test="t-test")
        assert ("Welch" in page, "Student" in page) == (True, False)
        welch = stats.ttest_ind(LOW, HIGH, equal_var=False).pvalue
        (row,) = read_table(tmp_path, "igd_tests")
        assert (row["algorithm"], row["result"]) == ("a", "win")
        assert float(row["p"]) == pytest.approx(welch, abs=0, rel=1e-9)
        with pytest.raises(ValueError, match="Unknown baseline 'c'"):
            write_report(outcome, baseline="c")
        with pytest.raises(ValueError, match="Did you mean 't-test'"):
            write_report(outcome, test="ttest")
        with pytest.raises(TypeError, match=r"tm\.study\.load"):
            write_report(tmp_path)

    def test_missing_cells_and_failures_are_told(self, tmp_path):
        scores = {("p", "a"): LOW, ("p", "b"): HIGH, ("q", "b"): LOW}
        failures = (Failure("q", "a", "it <broke>"), Failure("r", "a", "x"), Failure("r", "b", "x"))
        page = page_of(make_outcome(tmp_path, scores, failures=failures))
        assert "No results on q for a: it &lt;broke&gt;" in page
        assert "No results on r for a, b: x" in page
        assert "an algorithm has no runs there: q" in page
        assert [row["mean rank"] for row in read_table(tmp_path, "igd_ranks")] == ["1.0", "2.0"]
        assert read_table(tmp_path, "igd_means")[1]["a mean"] == ""

    def test_a_study_in_which_everything_failed(self, tmp_path):
        assert "on p for a" in page_of(make_outcome(tmp_path, {}, failures=(Failure(*"pax"),)))

    @pytest.mark.parametrize(
        ("indicator", "flag", "told"),
        [
            ("igd", "front_is_merged", True),
            ("hypervolume", "point_is_merged", True),
            ("hypervolume", "front_is_merged", False),
        ],
    )
    def test_a_merged_reference_is_told(self, tmp_path, indicator, flag, told):
        scores = {("p", "a"): LOW}
        page = page_of(make_outcome(tmp_path, scores, indicator=indicator, problem={flag: True}))
        latex = (tmp_path / "tables" / f"{indicator}_means.tex").read_text(encoding="utf-8")
        assert ("compare only within it" in page) == ("merged front" in latex) == told

    def test_many_algorithms_go_down_the_side(self, tmp_path):
        scores = {(p, f"a{i}"): LOW + 10 * i + (p == "q") for p in "pq" for i in range(7)}
        write_report(make_outcome(tmp_path, scores))
        text = (tmp_path / "tables" / "all.md").read_text(encoding="utf-8")
        assert "| algorithm | p | q | + / ≈ / − |" in text
        assert "| a1 | 13.50 (2.4) − | 14.50 (2.4) − | 0 / 0 / 2 |" in text

    def test_only_our_stale_tables_are_removed(self, tmp_path):
        write_report(make_outcome(tmp_path, {("p", "a"): LOW}))
        for name in ("igd_mine", "paper_igd"):
            (tmp_path / "tables" / f"{name}.csv").touch()
        write_report(make_outcome(tmp_path, {("p", "a"): LOW}, indicator="gd"))
        assert [path.name for path in (tmp_path / "tables").glob("*igd*")] == ["igd_mine.csv"]

    def test_a_labelled_problem_is_also_named(self, tmp_path):
        info = dataclasses.replace(
            make_outcome(tmp_path, {("p", "a"): LOW}).problems["p"], name="wfg9"
        )
        page = page_of(make_outcome(tmp_path, {("p", "a"): LOW}, problems={"p": info}))
        assert "p <small>(wfg9)</small>" in page

    def test_wide_and_long_tables_compile_and_fit(self, tmp_path):
        labels = [*AWKWARD, *(f"pareto_de F=0.{i} CR=0.{j}" for i in range(7) for j in range(2))]
        scores = {(p, a): LOW - i for p in AWKWARD[2:] for i, a in enumerate(labels)}
        write_report(make_outcome(tmp_path, scores, title=" ".join(AWKWARD[:-1])))
        tables = tmp_path / "tables"
        assert "Overfull" not in compile_latex(tables / "all.tex")
        inputs = "".join(f"\\input{{{path.stem}}}" for path in tables.glob("igd_*.tex"))
        preamble = r"\documentclass{article}\usepackage{booktabs,graphicx,longtable}"
        paper = tables / "paper.tex"
        paper.write_text(rf"{preamble}\begin{{document}}{inputs}\end{{document}}", encoding="utf-8")
        compile_latex(paper)


def test_labels_stay_text_and_the_page_stands_alone(tmp_path):
    scores = {("<i>$p", label): LOW + i for i, label in enumerate(AWKWARD)}
    page = page_of(make_outcome(tmp_path, scores, title="</title><script>"))
    assert not re.search(r"<(b|i|script|link)\b", page)
    assert all(label in html.unescape(page) for label in AWKWARD)
    assert all(url.startswith(("#", "data:")) for url in re.findall(r'(?:src|href)="(.*?)"', page))
    labels = [row["algorithm"] for row in read_table(tmp_path, "igd_statistics")]
    assert labels[:3] == ["<b>", "a_b & 5%", "'=1+1"]
    assert r"| \<b> |" in (tmp_path / "tables" / "all.md").read_text(encoding="utf-8")
    assert escape("<b> a_b & 5% é--") == r"$<$b$>$ a\_b \& 5\% \'{e}-{}-{}"


@pytest.mark.parametrize("n_obj", [1, 2, 3, 10])
def test_one_run_with_any_number_of_maximised_objectives(tmp_path, n_obj):
    problem = {"maximize": (True,) * n_obj}
    page = page_of(make_outcome(tmp_path, {("p", "a"): [0.5]}, n_obj=n_obj, problem=problem))
    kinds = ["the front of a", "attainment surfaces", "convergence of igd", "box plots of igd"]
    assert pictures_in(page) == [f"p: {k}" for k in kinds if n_obj == 2 or "attain" not in k]
    assert f"{n_obj}, all maximised" in page


def test_runs_that_found_nothing_count_as_worst(tmp_path, monkeypatch):
    curves = []
    monkeypatch.setattr(plots, "convergence", lambda _, values, **__: curves.append(values))
    scores = {("p", "a"): HIGH, ("p", "b"): [0, *[math.nan] * 9], ("p", "c"): [math.nan] * 5}
    page = page_of(make_outcome(tmp_path, scores, problem={"front": None, "reference_point": None}))
    assert "14 runs found too few points" in page
    assert "9 of 10 unscored" in page
    assert [row["result"] for row in read_table(tmp_path, "igd_tests")] == ["loss", "loss"]
    assert [row["algorithm"] for row in read_table(tmp_path, "igd_ranks")] == ["a", "b", "c"]
    assert np.isposinf(curves[1][:, 1:]).all()


@pytest.mark.usefixtures("axes")
def test_a_sweep_of_twenty_gets_a_heat_map_and_few_fronts(tmp_path, monkeypatch):
    drawn, heatmap = [], plots.heatmap
    monkeypatch.setattr(plots, "heatmap", lambda *a, **k: drawn.append(a) or heatmap(*a, **k))
    grid = itertools.product(range(4), range(5))
    swept = {f"de F={F} CR={CR}": {"F": F, "CR": CR, "pop_size": 9} for F, CR in grid}
    scores = {("p", label): [50 - 10 * at["F"] - at["CR"]] for label, at in swept.items()}
    pictures = pictures_in(page_of(make_outcome(tmp_path, scores, swept=swept)))
    leaders = ["de F=0 CR=0", *(f"de F=3 CR={CR}" for CR in range(5))]
    assert pictures[:7] == [*(f"p: the front of {a}" for a in leaders), "p: attainment surfaces"]
    ((values, rows, columns),) = drawn
    assert values.tolist() == [[50 - 10 * F - CR for CR in columns] for F in rows]


@pytest.mark.usefixtures("axes")
def test_the_best_of_each_entry_is_drawn_before_the_rest_of_a_sweep(tmp_path):
    swept = {f"de F={F}": {"F": F} for F in range(7)}
    scores = {("p", label): [place] for place, label in enumerate([*swept, "last"])}
    pictures = pictures_in(page_of(make_outcome(tmp_path, scores, swept=swept, n_obj=1)))
    assert pictures[4:6] == ["p: the front of de F=4", "p: the front of last"]


def test_numbers_too_large_to_draw_do_not_cost_the_report(tmp_path):
    outcome = make_outcome(tmp_path, {("p", "a"): [1, 2, 3]})
    outcome.cells["p", "a"].scores["igd"][0] = 1.7e308
    page = page_of(outcome)
    assert "too large to draw" in page
    assert "p: the front of a" in pictures_in(page)


def test_numbers():
    values = [0.012345678, -1.5e-5, 1234.4, 99999.9, 0.0, math.inf, math.nan]
    expected = ["0.01235", "−1.500e−5", "1234", "1.000e5", "0", "∞", "–"]
    assert list(map(format_number, values)) == expected
    assert digits_to_tell_apart([1.00001, 1.00002, math.inf]) == 6
    assert digits_to_tell_apart([1, 1 + 1e-12, 2]) == 4
