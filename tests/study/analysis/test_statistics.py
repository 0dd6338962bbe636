import math

import numpy as np
import pytest
from scipy import stats

from torchmode.study.analysis.statistics import (
    as_losses,
    friedman,
    holm,
    rank_by_mean,
    rank_sum,
    summarize,
    t_test,
)

NAN, INF = math.nan, math.inf


@pytest.mark.parametrize("larger", [False, True])
@pytest.mark.parametrize("size", [2, 3, 10, 31])
def test_a_summary_is_numpys(size, larger):
    x = np.random.default_rng(size).normal(size=size)
    ends = (x.max(), x.min()) if larger else (x.min(), x.max())
    expected = (size, 0, x.mean(), x.std(ddof=1), *np.quantile(x, [0.5, 0.25, 0.75]), *ends)
    assert summarize(x, larger) == pytest.approx(expected)


@pytest.mark.parametrize("failed", [NAN, INF, -INF])
def test_an_unscored_run_is_the_worst(failed):
    x = [3, failed, 1, 2, 4]
    assert summarize(x) == pytest.approx((5, 1, INF, NAN, 3, 2, 4, 1, INF), nan_ok=True)
    assert summarize(x, True) == pytest.approx((5, 1, -INF, NAN, 2, 1, 3, 4, -INF), nan_ok=True)
    assert summarize([1, failed]).median == INF


def test_degenerate_samples():
    assert math.isnan(summarize([2.0]).sd)
    assert summarize([0.1] * 7)[2:4] == (0.1, 0)
    assert summarize([1e308, 1.2e308]).mean == pytest.approx(1.1e308)
    assert summarize([1e-200, 3e-200]).sd / 1e-200 == pytest.approx(math.sqrt(2))


@pytest.mark.parametrize("seed", range(20))
def test_both_tests_are_scipys_with_ties_and_unequal_sizes(seed):
    rng = np.random.default_rng(seed)
    a, b = (rng.normal(shift, size=rng.integers(3, 30)).round(seed % 4) for shift in (0, 0.5))
    effect = np.mean([(x < y) + (x == y) / 2 for x in a for y in b])
    assert rank_sum(a, b) == pytest.approx((stats.mannwhitneyu(a, b).pvalue, effect, effect > 0.5))
    expected = (
        stats.ttest_ind(a, b, equal_var=len(a) == len(b)).pvalue,
        effect,
        a.mean() < b.mean(),
    )
    assert t_test(a, b) == pytest.approx(expected)


def test_equal_counts_keep_students_test():
    a, b = np.array([1.0, 2, 9]), np.array([4.0, 5, 5])
    assert t_test(a, b).p == pytest.approx(stats.ttest_ind(a, b).pvalue)


def test_few_wide_runs_against_many_narrow_ones_seldom_differ_by_chance():
    rng = np.random.default_rng(0)
    pairs = [(rng.normal(0, 5, 10), rng.normal(0, 1, 100)) for _ in range(100)]
    assert sum(t_test(*pair).p < 0.05 for pair in pairs) <= 12  # pooling gives about 47


def test_ties_do_not_make_three_runs_significant():
    assert rank_sum(np.zeros(3), np.ones(3)).p == pytest.approx(0.1)


def test_a_worked_rank_sum():
    # Two of the 20 ways to share out six ranks are as lopsided.
    assert rank_sum(np.arange(3.0), np.arange(3.0) + 5) == pytest.approx((0.1, 1, True))


@pytest.mark.parametrize("test", [rank_sum, t_test])
@pytest.mark.parametrize("sample", [[1.0], [0.1] * 5, [1, 2, 3], [INF] * 4])
def test_identical_samples_do_not_differ(test, sample):
    assert test(as_losses(sample), as_losses(sample)) == (1, 0.5, False)


@pytest.mark.parametrize("test", [rank_sum, t_test])
def test_unscored_runs_lose_a_test(test):
    found = test(as_losses([0.0, *[NAN] * 9]), as_losses(range(1, 11)))
    assert (found.p < 0.01, found.effect, found.ahead) == (True, 0.1, False)


def test_holm_by_hand():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.6, 0.6]) == [1, 1]
    assert holm([]) == []


def test_ranks_share_ties_and_put_unscored_runs_last():
    samples = [[0, NAN], [0.1, 0.2, 0.3], [0.3, 0.2, 0.1], [NAN], [9]]
    assert rank_by_mean([as_losses(each) for each in samples]) == [4, 1.5, 1.5, 5, 3]


@pytest.mark.parametrize("seed", range(5))
def test_friedman_is_scipys_with_ties(seed):
    table = np.random.default_rng(seed).integers(4, size=(8, 3 + seed))
    expected = tuple(stats.friedmanchisquare(*table.T))
    assert friedman(stats.rankdata(table, axis=1)) == pytest.approx(expected)


def test_friedman_at_its_limits():
    assert friedman([[1, 2]] * 4) == pytest.approx((4, 0.0455), abs=1e-4)
    assert friedman([[1.5, 1.5]] * 3) == (0, 1)
    assert [friedman(ranks) for ranks in ([], [[1, 2]], [[1], [1]])] == [None] * 3
