"""How the algorithms of a study compare on one indicator."""

from collections import Counter
from typing import Literal, NamedTuple

import numpy as np

from torchmode.indicators.catalog import INDICATORS
from torchmode.study.analysis import statistics
from torchmode.study.outcome import Outcome

LEVEL = 0.05
TESTS = {"rank-sum": statistics.rank_sum, "t-test": statistics.t_test}


class PairwiseTest(NamedTuple):
    """One algorithm against the baseline on one problem."""

    p: float
    adjusted_p: float
    effect: float
    result: Literal["win", "tie", "loss"]


def _result(test: statistics.Difference, adjusted_p: float) -> Literal["win", "tie", "loss"]:
    if adjusted_p >= LEVEL:
        return "tie"
    return "win" if test.ahead else "loss"


class Comparison:
    """The statistics of one indicator. Each mapping goes by problem, then by algorithm.

    A pair without runs is missing from all of them, and so is a test without the baseline.
    """

    def __init__(self, outcome: Outcome, indicator: str) -> None:
        self.indicator = indicator
        self.baseline = outcome.baseline
        self.test = outcome.test
        self.larger_is_better = larger = INDICATORS[indicator].larger_is_better
        self.scores: dict[str, dict[str, np.ndarray]] = {}
        for problem in outcome.problems:
            for label in outcome.algorithms:
                cell = outcome.cells.get((problem, label))
                if cell is not None and len(cell.scores.get(indicator, ())):
                    self.scores.setdefault(problem, {})[label] = cell.scores[indicator]
        scored = {label for row in self.scores.values() for label in row}
        self.labels = [label for label in outcome.algorithms if label in scored]

        self.summaries: dict[str, dict[str, statistics.Summary]] = {}
        self.ranks: dict[str, dict[str, float]] = {}
        self.pairwise: dict[str, dict[str, PairwiseTest]] = {}
        for problem, row in self.scores.items():
            losses = {label: statistics.as_losses(row[label], larger) for label in row}
            ranks = statistics.rank_by_mean(list(losses.values()))
            self.summaries[problem] = {a: statistics.summarize(row[a], larger) for a in row}
            self.ranks[problem] = dict(zip(row, ranks, strict=True))
            self.pairwise[problem] = self._test_pairs(losses)

    def _test_pairs(self, losses: dict[str, np.ndarray]) -> dict[str, PairwiseTest]:
        """Holm's family is all tests against the baseline on one problem."""
        if self.baseline not in losses:
            return {}
        others = [label for label in losses if label != self.baseline]
        tests = [TESTS[self.test](losses[label], losses[self.baseline]) for label in others]
        adjusted = statistics.holm([test.p for test in tests])
        return {
            label: PairwiseTest(test.p, p, test.effect, _result(test, p))
            for label, test, p in zip(others, tests, adjusted, strict=True)
        }

    def tally(self, label: str) -> tuple[int, int, int] | None:
        """Wins, ties and losses against the baseline; None if they share no problem."""
        results = Counter(row[label].result for row in self.pairwise.values() if label in row)
        return (results["win"], results["tie"], results["loss"]) if results else None

    @property
    def complete(self) -> list[str]:
        """The problems on which every algorithm has runs: only their ranks can be averaged."""
        return [problem for problem, row in self.ranks.items() if len(row) == len(self.labels)]

    def mean_rank(self, label: str) -> float | None:
        ranks = [self.ranks[problem][label] for problem in self.complete]
        return sum(ranks) / len(ranks) if ranks else None

    def friedman(self) -> statistics.Friedman | None:
        return statistics.friedman([list(self.ranks[each].values()) for each in self.complete])
