import html
import math

import numpy as np
import pytest

from tests.study.report.outcomes import make_outcome, read_table
from torchmode.study import write_report

pytestmark = pytest.mark.usefixtures("no_pictures")
RUNS, ZEROS = np.arange(1.0, 9), np.zeros(8)


def text_of(outcome, **options):
    return html.unescape(write_report(outcome, **options).read_text(encoding="utf-8"))


def far_apart(folder, seeds, rivals):
    scores = {("p", f"a{i}"): np.arange(seeds) + 100.0 * i for i in range(rivals + 1)}
    return make_outcome(folder, scores)


@pytest.mark.parametrize(
    ("rivals", "test", "needed"),
    [
        (1, "rank-sum", 4),
        (2, "rank-sum", 5),
        (6, "rank-sum", 5),
        (7, "rank-sum", 6),
        (3, "t-test", 2),
    ],
)
def test_the_seeds_named_are_the_fewest_that_can_decide(tmp_path, rivals, test, needed):
    text = text_of(far_apart(tmp_path, needed - 1, rivals), test=test)
    assert f"At least {needed} seeds" in text
    assert {row["result"] for row in read_table(tmp_path, "igd_tests")} == {"tie"}
    assert f"at least {needed} runs" in (tmp_path / "tables/igd_means.tex").read_text("utf-8")

    assert "too few seeds" not in text_of(far_apart(tmp_path, needed, rivals), test=test)
    assert {row["result"] for row in read_table(tmp_path, "igd_tests")} == {"loss"}


def test_only_the_algorithm_with_too_few_runs_is_named(tmp_path):
    scores = {("p", "base"): RUNS, ("p", "many"): RUNS, ("p", "file"): [0.5]}
    assert "any win or loss of file on p." in text_of(make_outcome(tmp_path, scores))


@pytest.mark.parametrize(
    ("indicator", "nothing", "said"),
    [
        ("hypervolume", ZEROS, "The row is all zeros for blank: no run has a point"),
        ("gd", ZEROS, "The row is all zeros for blank."),
        ("igd", [math.nan] * 8, "No run has a score on blank."),
    ],
)
def test_a_blank_row_changes_no_count_and_no_rank(tmp_path, indicator, nothing, said):
    scores = {(p, a): RUNS + 10 * i for p in "pq" for i, a in enumerate("abc")}
    assert said not in text_of(make_outcome(tmp_path, scores, indicator=indicator))
    ranks = read_table(tmp_path, f"{indicator}_ranks")
    scores |= {("blank", a): nothing for a in "abc"}
    assert said in text_of(make_outcome(tmp_path, scores, indicator=indicator))
    assert read_table(tmp_path, f"{indicator}_ranks") == ranks
    assert read_table(tmp_path, f"{indicator}_tests")[-1]["result"] == "untested"


@pytest.mark.parametrize(
    ("indicator", "results"), [("hypervolume", ["untested", "win"]), ("gd", ["tie", "loss"])]
)
def test_two_empty_volumes_are_no_tie_but_two_perfect_scores_are(tmp_path, indicator, results):
    scores = {("p", "a"): ZEROS, ("p", "b"): ZEROS, ("p", "c"): RUNS}
    assert "row is all zeros" not in text_of(make_outcome(tmp_path, scores, indicator=indicator))
    assert [row["result"] for row in read_table(tmp_path, f"{indicator}_tests")] == results


@pytest.mark.parametrize(
    ("ranges", "indicator", "normalize", "warned"),
    [
        ([34, 0.015], "igd", False, True),
        ([34, 0.015], "igd", True, False),
        ([34, 0.015], "hypervolume", False, False),
        ([34, 10], "igd", False, False),
        ([34, 0], "igd", False, False),
    ],
)
def test_unlike_ranges_are_told_where_they_matter(tmp_path, ranges, indicator, normalize, warned):
    fields = {"problem": {"front": np.diag(ranges)}, "indicator": indicator, "normalize": normalize}
    text = text_of(make_outcome(tmp_path, {("p", "a"): RUNS}, **fields))
    assert ("differ widely" in text) == ("on p (0.015 to 34)" in text) == warned
