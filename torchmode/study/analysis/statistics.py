"""Summaries, tests and ranks of the scores of runs.

A score that is NaN or infinite belongs to a run that found nothing to score. It counts as worse
than every number, and all such runs tie.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats


class Summary(NamedTuple):
    """One sample of scores. A statistic set by an unscored run is infinite, on the bad side."""

    runs: int
    unscored: int
    mean: float
    sd: float
    """With n − 1; NaN for one run, and if any run is unscored."""
    median: float
    q1: float
    q3: float
    best: float
    worst: float


class Difference(NamedTuple):
    """How one sample stands against another."""

    p: float
    """Two-sided."""
    effect: float
    """Vargha & Delaney's (2000) A: the chance that a run beats one of the other's, ties halved."""
    ahead: bool
    """Whether the statistic of the test favours this sample."""


class Friedman(NamedTuple):
    statistic: float
    p: float


def as_losses(scores: ArrayLike, larger_is_better: bool = False) -> np.ndarray:
    """`scores` [R] turned so that lower is better, with inf for an unscored run."""
    values = np.asarray(scores, dtype=np.float64)
    return np.where(np.isfinite(values), -values if larger_is_better else values, np.inf)


def summarize(scores: ArrayLike, larger_is_better: bool = False) -> Summary:
    """Describe `scores` [R], R ≥ 1. Quartiles are interpolated, as numpy's are by default."""
    losses = np.sort(as_losses(scores, larger_is_better))
    sign = -1.0 if larger_is_better else 1.0
    unscored = int(np.isinf(losses).sum())
    mean, sd = (math.inf, math.nan) if unscored else _mean_and_sd(losses)
    q1, median, q3 = sorted(sign * _quantile(losses, share) for share in (0.25, 0.5, 0.75))
    best, worst = (sign * losses[[0, -1]]).tolist()
    return Summary(len(losses), unscored, sign * mean, sd, median, q1, q3, best, worst)


def _mean_and_sd(values: np.ndarray) -> tuple[float, float]:
    """The mean and sd of finite `values`: exact for equal ones, and safe from overflow."""
    if values.min() == values.max():
        return float(values[0]), 0.0 if len(values) > 1 else math.nan
    unit = 2.0 ** (math.frexp(np.abs(values).max())[1] - 1)
    return float((values / unit).mean()) * unit, float((values / unit).std(ddof=1)) * unit


def _quantile(ordered: np.ndarray, share: float) -> float:
    place = share * (len(ordered) - 1)
    below, above = float(ordered[math.floor(place)]), float(ordered[math.ceil(place)])
    return above if math.isinf(above) else below + (above - below) * (place % 1)


def rank_sum(losses: np.ndarray, other: np.ndarray) -> Difference:
    """Wilcoxon's rank-sum test of two samples of losses, which may differ in size.

    It is exact for a small sample without ties, and otherwise normal with corrections for ties
    and continuity. If all values are equal, p = 1. Ties never bring p below the exact test's least.
    """
    ranks = stats.rankdata(np.concatenate([losses, other]))
    if ranks.min() == ranks.max():
        return Difference(1.0, 0.5, False)
    test = stats.mannwhitneyu(ranks[len(losses) :], ranks[: len(losses)])
    effect = float(test.statistic) / (len(losses) * len(other))
    least = 2 / math.comb(len(ranks), len(losses))
    return Difference(max(float(test.pvalue), least), effect, effect > 0.5)


def t_test(losses: np.ndarray, other: np.ndarray) -> Difference:
    """Student's t-test for samples of one size, and Welch's (1947) for others.

    Pooling the variances is safe only for equal sizes. An unscored run leaves no mean to test, so
    the rank-sum test then stands in. It also does for a single run, and where neither sample
    varies.
    """
    by_rank = rank_sum(losses, other)
    ours, theirs = summarize(losses), summarize(other)
    scale = ours.sd + theirs.sd
    if not scale > 0:
        return by_rank
    gap = (ours.mean - theirs.mean) / scale
    test = stats.ttest_ind_from_stats(
        gap,
        ours.sd / scale,
        ours.runs,
        0,
        theirs.sd / scale,
        theirs.runs,
        equal_var=ours.runs == theirs.runs,
    )
    return Difference(float(test.pvalue), by_rank.effect, gap < 0)


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values of one family of tests, adjusted by Holm's (1979) step-down method."""
    order = np.argsort(p_values)
    scaled = np.asarray(p_values, dtype=np.float64)[order] * np.arange(len(order), 0, -1)
    return np.minimum(np.maximum.accumulate(scaled), 1)[np.argsort(order)].tolist()


def rank_by_mean(samples: Sequence[np.ndarray]) -> list[float]:
    """The rank of each sample of losses, from 1. Ties share the mean of their ranks.

    A smaller share of unscored runs comes first, then a lower mean of the scored ones.
    """

    def sort_key(losses: np.ndarray) -> tuple[float, float]:
        scored = np.sort(losses[np.isfinite(losses)])
        return 1 - len(scored) / len(losses), _mean_and_sd(scored)[0] if len(scored) else 0.0

    keys = [sort_key(losses) for losses in samples]
    ordered = sorted(keys)
    return stats.rankdata([ordered.index(each) for each in keys]).tolist()


def friedman(ranks: ArrayLike) -> Friedman | None:
    """Friedman's test of `ranks` [problems, algorithms], by the χ² approximation, with ties.

    None for fewer than two problems or algorithms. SciPy's version refuses two algorithms.
    """
    table = np.asarray(ranks, dtype=np.float64)
    if table.ndim != 2 or min(table.shape) < 2:
        return None
    freedom = table.shape[1] - 1
    centred = table - (freedom + 2) / 2
    if not centred.any():
        return Friedman(0.0, 1.0)
    statistic = float(freedom * (centred.sum(axis=0) ** 2).sum() / (centred**2).sum())
    return Friedman(statistic, float(stats.chi2.sf(statistic, freedom)))
