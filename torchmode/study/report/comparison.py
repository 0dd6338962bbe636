"""How the algorithms of a study compare on one indicator."""

import functools
import itertools
import math
from collections import Counter
from typing import Literal, NamedTuple

import numpy as np

from torchmode.indicators.catalog import INDICATORS
from torchmode.study.analysis import statistics
from torchmode.study.analysis.scores import Padded, Scorer
from torchmode.study.outcome import Outcome
from torchmode.study.report.names import indicator_title

LEVEL = 0.05
TESTS = {"rank-sum": statistics.rank_sum, "t-test": statistics.t_test}


class PairwiseTest(NamedTuple):
    """One algorithm against the baseline on one problem."""

    p: float
    adjusted_p: float
    effect: float
    result: Literal["win", "tie", "loss", "untested"]


_UNTESTED = PairwiseTest(math.nan, math.nan, math.nan, "untested")


def _result(test: statistics.Difference, adjusted_p: float) -> Literal["win", "tie", "loss"]:
    if adjusted_p >= LEVEL:
        return "tie"
    return "win" if test.ahead else "loss"


@functools.cache
def _least_p(test: str, runs: int, other_runs: int) -> float:
    """The p of two samples that lie as far apart as can be."""
    if test == "t-test" and min(runs, other_runs) > 1:
        return 0.0
    return statistics.rank_sum(np.arange(runs), runs + np.arange(other_runs)).p


class Comparison:
    """The statistics of one indicator. Each mapping goes by problem, then by algorithm.

    A pair without runs is missing from all of them, and so is a test without the baseline.
    `normalize` stands in for the study's choice; the fronts are scored again if it differs.
    """

    def __init__(self, outcome: Outcome, indicator: str, normalize: bool | None = None) -> None:
        self.indicator = indicator
        self.is_volume = INDICATORS[indicator].needs == "ref"
        self.normalize = outcome.normalize if normalize is None else normalize
        self.title = indicator_title(indicator, self.normalize)
        self.is_rescored = self.title != indicator_title(indicator, outcome.normalize)
        self.baseline = outcome.baseline
        self.test = outcome.test
        self.larger_is_better = larger = INDICATORS[indicator].larger_is_better
        self.scores: dict[str, dict[str, np.ndarray]] = {}
        for problem, info in outcome.problems.items():
            for label in outcome.algorithms:
                cell = outcome.cells.get((problem, label))
                if cell is not None and len(cell.scores.get(indicator, ())):
                    scores = cell.scores
                    if self.is_rescored:
                        runs = Padded(cell.f, cell.mask)
                        scores = Scorer(info, self.normalize).score_runs([indicator], runs)
                    self.scores.setdefault(problem, {})[label] = scores[indicator]
        scored = {label for row in self.scores.values() for label in row}
        self.labels = [label for label in outcome.algorithms if label in scored]
        self.blank = [problem for problem, row in self.scores.items() if self._is_blank(row)]

        self.summaries: dict[str, dict[str, statistics.Summary]] = {}
        self.ranks: dict[str, dict[str, float]] = {}
        self.pairwise: dict[str, dict[str, PairwiseTest]] = {}
        for problem, row in self.scores.items():
            losses = {label: statistics.as_losses(row[label], larger) for label in row}
            ranks = statistics.rank_by_mean(list(losses.values()))
            self.summaries[problem] = {a: statistics.summarize(row[a], larger) for a in row}
            self.ranks[problem] = dict(zip(row, ranks, strict=True))
            self.pairwise[problem] = self._test_pairs(problem, losses)

    def _found_nothing(self, scores: np.ndarray) -> bool:
        """Whether no run has a score. A volume of 0 is none, since it hides how far off it is."""
        scored = scores[np.isfinite(scores)]
        return not (scored.any() if self.is_volume else len(scored))

    def _is_blank(self, row: dict[str, np.ndarray]) -> bool:
        """Whether the indicator says nothing about the algorithms of `row`."""
        scores = np.concatenate(list(row.values()))
        return self._found_nothing(scores) or not scores.any()

    def _test_pairs(self, problem: str, losses: dict[str, np.ndarray]) -> dict[str, PairwiseTest]:
        """Holm's family is all tests against the baseline on one problem."""
        if self.baseline not in losses:
            return {}
        others = [label for label in losses if label != self.baseline]
        tests = [TESTS[self.test](losses[label], losses[self.baseline]) for label in others]
        adjusted = statistics.holm([test.p for test in tests])
        results = {}
        for label, test, p in zip(others, tests, adjusted, strict=True):
            pair = np.concatenate([losses[label], losses[self.baseline]])
            if problem in self.blank or self._found_nothing(pair):
                results[label] = _UNTESTED
            else:
                results[label] = PairwiseTest(test.p, p, test.effect, _result(test, p))
        return results

    def with_too_few_runs(self, problem: str) -> list[str]:
        """The algorithms whose tie with the baseline no scores at all could have broken."""
        row, tests = self.scores[problem], self.pairwise[problem]
        least = [_least_p(self.test, len(row[label]), len(row[self.baseline])) for label in tests]
        adjusted = zip(tests, statistics.holm(least), strict=True)
        return [label for label, p in adjusted if p >= LEVEL and tests[label].result == "tie"]

    def seeds_needed(self) -> int:
        """The fewest runs of each algorithm with which a win is possible on every problem."""
        rivals = max(map(len, self.pairwise.values()))
        return next(n for n in itertools.count(1) if rivals * _least_p(self.test, n, n) < LEVEL)

    def tally(self, label: str) -> tuple[int, int, int] | None:
        """Wins, ties and losses against the baseline; None if they share no problem."""
        results = Counter(row[label].result for row in self.pairwise.values() if label in row)
        return (results["win"], results["tie"], results["loss"]) if results else None

    @property
    def partial(self) -> list[str]:
        """The problems on which an algorithm has no runs."""
        return [problem for problem, row in self.ranks.items() if len(row) < len(self.labels)]

    @property
    def ranked(self) -> list[str]:
        """The problems whose ranks can be averaged."""
        left_out = {*self.partial, *self.blank}
        return [problem for problem in self.ranks if problem not in left_out]

    def mean_rank(self, label: str) -> float | None:
        ranks = [self.ranks[problem][label] for problem in self.ranked]
        return sum(ranks) / len(ranks) if ranks else None

    def friedman(self) -> statistics.Friedman | None:
        return statistics.friedman([list(self.ranks[each].values()) for each in self.ranked])
