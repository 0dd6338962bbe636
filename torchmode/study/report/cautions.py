"""Where a table of scores would mislead a reader who is not told."""

from collections.abc import Sequence

import numpy as np

from torchmode._utils.plural import counted
from torchmode.indicators.catalog import INDICATORS
from torchmode.study.outcome import Outcome
from torchmode.study.report.comparison import LEVEL, Comparison
from torchmode.study.report.document import format_number
from torchmode.study.report.names import within_sentence

_MAX_RATIO_OF_RANGES = 10
_MAX_NAMED = 6


def of_study(outcome: Outcome, comparisons: Sequence[Comparison]) -> list[str]:
    """The warnings that hold for several indicators, each once."""
    sentences = [*_too_few_runs(comparisons), *_unlike_ranges(outcome, comparisons)]
    if any(each.is_rescored for each in comparisons):
        state = "normalised" if outcome.normalize else "not normalised"
        sentences.append(
            "The fronts were scored again for this report. The convergence curves and runs.csv "
            f"are still the study's, which are {state}. To change those too, run the study again "
            f"with normalize = {str(not outcome.normalize).lower()}; it repeats no run."
        )
    return sentences


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MAX_NAMED} more" if len(names) > _MAX_NAMED else ""
    return ", ".join(names[:_MAX_NAMED]) + more


def _too_few_runs(comparisons: Sequence[Comparison]) -> list[str]:
    labels: dict[str, None] = {}
    problems: dict[str, None] = {}
    needed = 0
    for comparison in comparisons:
        for problem in comparison.pairwise:
            if found := comparison.with_too_few_runs(problem):
                labels |= dict.fromkeys(found)
                problems[problem] = None
                needed = max(needed, comparison.seeds_needed())
    if not needed:
        return []
    return [
        f"There are too few seeds for any win or loss of {_listed(list(labels))} on "
        f"{_listed(list(problems))}. No scores could reach {LEVEL:.0%} after Holm's correction, so "
        f"these ties are no evidence. At least {needed} seeds of each algorithm are needed, and "
        "about 30 are usual."
    ]


def _unlike_ranges(outcome: Outcome, comparisons: Sequence[Comparison]) -> list[str]:
    # Units scale all volumes alike, and the competition's R2 has a scale of its own.
    swayed = [
        each
        for each in comparisons
        if not each.normalize and INDICATORS[each.indicator].needs not in ("ref", "cec2007")
    ]
    found = []
    for problem, info in outcome.problems.items():
        if info.front is not None and any(problem in each.scores for each in swayed):
            ranges = [extent for extent in np.ptp(info.front, axis=0).tolist() if extent]
            if ranges and max(ranges) > _MAX_RATIO_OF_RANGES * min(ranges):
                ends = (format_number(end(ranges), 2) for end in (min, max))
                found.append(f"{problem} ({' to '.join(ends)})")
    if not found:
        return []
    titles = [within_sentence(each.title) for each in swayed]
    return [
        f"The ranges of the objectives differ widely on {_listed(found)}, and they are not "
        f"normalised, so the widest one decides {_listed(titles)}. Set "
        "normalize = true in the study, or pass --normalize."
    ]


def blank_rows(comparison: Comparison) -> list[str]:
    """A sentence for the rows that are all zeros, and one for those without any score."""
    zeros = [
        problem
        for problem in comparison.blank
        if any((scores == 0).any() for scores in comparison.scores[problem].values())
    ]
    left_out = "This is no evidence of a tie, and is left out of the counts and of Friedman's test."
    sentences = []
    if zeros:
        cause = ": no run has a point within the reference point" if comparison.is_volume else ""
        advice = " Give a larger budget or a farther reference_point." * comparison.is_volume
        sentences.append(f"The row is all zeros for {', '.join(zeros)}{cause}. {left_out}{advice}")
    if unscored := [problem for problem in comparison.blank if problem not in zeros]:
        sentences.append(f"No run has a score on {', '.join(unscored)}. {left_out}")
    return sentences


def unscored_runs(comparison: Comparison) -> list[str]:
    count = sum(each.unscored for row in comparison.summaries.values() for each in row.values())
    if not count:
        return []
    text = (
        f"{counted(count, 'run')} found too few points to be scored. Such a run counts as worse "
        "than any other, which makes a mean infinite; the medians say more there."
    )
    if comparison.test == "t-test":
        text += " The rank-sum test stands in for the t-test where one occurs."
    return [text]
