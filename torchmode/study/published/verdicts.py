"""Our runs of a paper's experiment, set against its published values."""

import math
from typing import NamedTuple

import numpy as np

from torchmode.problems.r2 import r2_constants
from torchmode.study.analysis.statistics import Summary, summarize
from torchmode.study.outcome import Outcome
from torchmode.study.published import figures
from torchmode.study.published.catalog import Paper
from torchmode.study.published.figures import PublishedRow, RowKey

REPRODUCED, BETTER, NOT_REACHED = "reproduced", "better", "not reached"
NOT_COMPARABLE, NO_VERDICT = "not comparable", "no verdict"
VERDICTS = (REPRODUCED, BETTER, NOT_REACHED, NOT_COMPARABLE, NO_VERDICT)
RULE = (
    "A published mean is reproduced if ours differs from it by at most two standard errors of the "
    "difference, from both standard deviations, plus half a unit in the last printed digit. "
    "Otherwise ours is better, or the published mean is not reached. Chance alone puts about one "
    "mean in twenty outside that band."
)


class Finding(NamedTuple):
    key: RowKey
    theirs: PublishedRow
    ours: Summary | None
    verdict: str
    reason: str


def judge(ours: Summary, theirs: PublishedRow, their_runs: int, allowance: float = 0.0) -> str:
    """The verdict of `RULE` on a value of which lower is better, as all the papers' are."""
    if ours.unscored:
        return NOT_REACHED
    error = math.sqrt(ours.sd**2 / ours.runs + theirs.values["sd"] ** 2 / their_runs)
    gap = ours.mean - theirs.values["mean"]
    if abs(gap) <= 2 * error + theirs.rounding + allowance:
        return REPRODUCED
    return BETTER if gap < 0 else NOT_REACHED


class Reproduction:
    """A study of the experiment of a paper.

    Attributes:
        is_full: Whether it has the paper's budgets, at least its number of runs, and float64.
            Nothing else supports a verdict.
    """

    def __init__(self, paper: Paper, outcome: Outcome) -> None:
        self.paper, self.outcome = paper, outcome
        self.figures = figures.figures(paper)
        study = paper.study()
        self.runs: int = study["seeds"]
        tables = (each for each in study["problems"] if isinstance(each, dict))
        own = {table.get("label", table["name"]): table for table in tables}
        self.is_full = (
            outcome.environment.get("dtype") == "float64"
            and all(len(cell.seeds) >= self.runs for cell in outcome.cells.values())
            and all(
                getattr(info, budget) == (study | own.get(label, {})).get(budget)
                for label, info in outcome.problems.items()
                for budget in ("generations", "evaluations")
            )
        )

    def scores(self, key: RowKey) -> np.ndarray | None:
        """Our scores [R] on the paper's scale, if we have any. Those that it quotes have ours."""
        cell = self.outcome.cells.get((key.problem, key.algorithm))
        if cell is None or key.indicator not in cell.scores:
            return None
        info = self.outcome.problems[key.problem]
        constants = r2_constants(info.name, len(info.maximize))
        if key.indicator == "r2_cec2007" and constants and key.algorithm.startswith("mode_"):
            return cell.scores[key.indicator] + (constants.paper_utility - constants.utility)
        return cell.scores[key.indicator]

    def findings(self) -> list[Finding]:
        """One for each mean that the paper gives with a standard deviation, by problem."""
        problems = [key.problem for key in self.figures]
        keys = [key for key, row in self.figures.items() if "sd" in row.values]
        keys.sort(key=lambda key: problems.index(key.problem))
        return [self._finding(key, self.figures[key]) for key in keys]

    def _finding(self, key: RowKey, theirs: PublishedRow) -> Finding:
        scores = self.scores(key)
        if scores is None:
            return Finding(key, theirs, None, NO_VERDICT, "There are no runs")
        ours = summarize(scores)
        if not self.is_full:
            return Finding(key, theirs, ours, NO_VERDICT, "")
        if reason := figures.reason(self.paper, key, NOT_COMPARABLE):
            return Finding(key, theirs, ours, NOT_COMPARABLE, reason)
        verdict = judge(ours, theirs, self.paper.distinct_runs or self.runs, self.paper.allowance)
        if verdict == NOT_REACHED and (reason := self._between_the_two_distances(key, theirs)):
            return Finding(key, theirs, ours, NOT_COMPARABLE, reason)
        reason = figures.reason(self.paper, key, verdict)
        if ours.unscored:
            reason = f"{ours.unscored} of {ours.runs} runs found too few points to be scored"
        elif verdict == NOT_REACHED:
            reason = reason or "None known"
        return Finding(key, theirs, ours, verdict, reason)

    def _between_the_two_distances(self, key: RowKey, theirs: PublishedRow) -> str:
        """Why a missed "gd" is not comparable, if the study also has a "gd_rss" that reaches it."""
        other = self.scores(key._replace(indicator="gd_rss")) if key.indicator == "gd" else None
        if other is None or not other.mean() <= theirs.values["mean"]:
            return ""
        return f"The paper gives no formula, and by the other usual one ours is {other.mean():.2g}"
