"""The section of one indicator: its means, its ranking and its full statistics."""

from collections.abc import Iterable

from torchmode._utils.plural import counted
from torchmode.indicators.catalog import INDICATORS, MAX_OBJECTIVES_FOR_VOLUME
from torchmode.study.outcome import Outcome
from torchmode.study.report import cautions
from torchmode.study.report.comparison import LEVEL, Comparison, PairwiseTest
from torchmode.study.report.document import (
    ABSENT,
    Section,
    Table,
    TableCell,
    Tone,
    digits_to_tell_apart,
    format_number,
    number,
)
from torchmode.study.report.names import indicator_title

KINDS = ("means", "ranks", "statistics", "tests")
_MARKS: dict[str, tuple[str, Tone]] = {
    "win": ("+", "good"),
    "tie": ("≈", ""),
    "loss": ("−", "bad"),
    "untested": ("†", "quiet"),
}
_MAX_ROWS_UNFOLDED = 24
_MAX_ACROSS = 6  # more algorithms go down the side, unless the problems are more still
_STATISTICS = ("mean", "sd", "median", "q1", "q3", "best", "worst")


def indicator_section(outcome: Outcome, comparison: Comparison) -> Section:
    name = comparison.indicator
    direction = "Larger" if comparison.larger_is_better else "Smaller"
    paragraphs = [f"{INDICATORS[name].summary}. {direction} is better."]
    if comparison.title != indicator_title(name):
        paragraphs.append("Each objective is scaled so that the reference front spans 0 to 1.")
    if missing := ", ".join(each for each in outcome.problems if each not in comparison.scores):
        paragraphs.append(
            f"It is left out for {missing}: beyond {MAX_OBJECTIVES_FOR_VOLUME} objectives it can "
            "take minutes for each run, so the study has to list it among its indicators."
            if name == "hypervolume"
            else f"It is not defined for {missing}."
        )
    tables = []
    if comparison.labels:
        tables.append(means_table(outcome, comparison))
        if len(comparison.labels) > 1:
            tables.append(_ranks(comparison))
        tables.append(_statistics(comparison))
    if any(comparison.pairwise.values()):
        tables.append(_tests(comparison))
    warnings = cautions.blank_rows(comparison) + cautions.unscored_runs(comparison)
    return Section(comparison.title, paragraphs, warnings, tables)


def _merged_note(outcome: Outcome, comparison: Comparison) -> str:
    needs = INDICATORS[comparison.indicator].needs
    if comparison.normalize and needs != "cec2007":
        needs = "front"  # which gives the scale
    merged = [
        info.label
        for info in (outcome.problems[problem] for problem in comparison.scores)
        if (needs == "front" and info.front_is_merged) or (needs == "ref" and info.point_is_merged)
    ]
    if not merged:
        return ""
    reference = "front is" if needs == "front" else "point comes from"
    return (
        f"For {', '.join(merged)} the reference {reference} the merged front of this study, so "
        "these values compare only within it."
    )


def _sentences(parts: Iterable[str]) -> str:
    return " ".join(filter(None, parts))


def _digits(comparison: Comparison, problem: str) -> int:
    return digits_to_tell_apart(each.mean for each in comparison.summaries[problem].values())


def _test_name(comparison: Comparison) -> str:
    if comparison.test == "rank-sum":
        return "Wilcoxon's rank-sum test"
    are_equal = {
        len(row[label]) == len(row[comparison.baseline])
        for problem, row in comparison.scores.items()
        for label in comparison.pairwise[problem]
    }
    if len(are_equal) > 1:
        return "Student's t-test, or Welch's where the numbers of runs differ"
    return "Student's t-test" if all(are_equal) else "Welch's t-test"


def _method(comparison: Comparison) -> str:
    return (
        f"{_test_name(comparison)}, two-sided at {LEVEL:.0%}, with Holm's correction over "
        "the other algorithms on each problem"
    )


def _mean_cell(comparison: Comparison, problem: str, label: str, digits: int) -> TableCell:
    summary, ranks = comparison.summaries[problem].get(label), comparison.ranks[problem]
    if summary is None:
        return ABSENT
    test = comparison.pairwise[problem].get(label)
    mark, tone = _MARKS[test.result] if test else ("", "")
    aside = format_number(summary.sd, 2) if summary.runs > 1 else ""
    if summary.unscored:
        aside = f"{summary.unscored} of {summary.runs} unscored"
    leads = ranks[label] == min(ranks.values()) < max(ranks.values())
    return TableCell(
        format_number(summary.mean, digits), aside=aside, mark=mark, bold=leads, tone=tone
    )


def means_table(outcome: Outcome, comparison: Comparison) -> Table:
    labels = comparison.labels
    rows = []
    sheet: list[list[object]] = [
        ["problem", *(f"{label} {value}" for label in labels for value in ("mean", "sd"))]
    ]
    for problem, row in comparison.summaries.items():
        digits = _digits(comparison, problem)
        rows.append(
            [TableCell(problem), *(_mean_cell(comparison, problem, a, digits) for a in labels)]
        )
        pairs = ((row[a].mean, row[a].sd) if a in row else (None, None) for a in labels)
        sheet.append([problem, *(value for pair in pairs for value in pair)])
    footer, key = [], ""
    if any(comparison.pairwise.values()):
        footer.append(
            [TableCell("+ / ≈ / −"), *(_tally_cell(comparison, label) for label in labels)]
        )
        key = (
            f"+, ≈ and − mark a win, a tie and a loss against {comparison.baseline}: "
            f"{_method(comparison)}."
        )
    if any(cell.mark == _MARKS["untested"][0] for row in rows for cell in row):
        key += " † Not tested or counted: both have only zeros, or no scores."
    if any(map(comparison.with_too_few_runs, comparison.pairwise)):
        key += f" A win or a loss takes at least {comparison.seeds_needed()} runs of each."
    header = ["problem", *labels]
    if len(labels) > max(len(rows), _MAX_ACROSS):
        header = ["algorithm", *(row[0].text for row in rows + footer)]
        columns = zip(*(row[1:] for row in rows + footer), strict=True)
        rows = [[TableCell(label), *column] for label, column in zip(labels, columns, strict=True)]
        footer = []
    bold_note = "The best mean is bold." if len(labels) > 1 else ""
    return Table(
        f"{comparison.indicator}_means",
        f"{comparison.title}: mean (sd)",
        header,
        rows,
        footer=footer,
        note=_sentences([bold_note, key, _merged_note(outcome, comparison)]),
        sheet=sheet,
    )


def _tally_cell(comparison: Comparison, label: str) -> TableCell:
    if label == comparison.baseline:
        return TableCell("baseline", tone="quiet")
    tally = comparison.tally(label)
    return TableCell(" / ".join(map(str, tally))) if tally else ABSENT


def _ranks(comparison: Comparison) -> Table:
    rows = []
    for label in sorted(comparison.labels, key=lambda label: comparison.mean_rank(label) or 0):
        rank, tally = comparison.mean_rank(label), comparison.tally(label)
        counts = [TableCell(str(count), count) for count in tally] if tally else [ABSENT] * 3
        rows.append([TableCell(label), TableCell(f"{rank:.2f}", rank) if rank else ABSENT, *counts])
    test = comparison.friedman()
    notes = [f"Ranked by the mean on {counted(len(comparison.ranked), 'problem')}; 1 is best."]
    if partial := comparison.partial:
        notes.append(f"Not ranked, since an algorithm has no runs there: {', '.join(partial)}.")
    if blank := comparison.blank:
        notes.append(f"Left out, since the row is all zeros or has no scores: {', '.join(blank)}.")
    if test is None:
        notes.append("Friedman's test needs two problems or more.")
    else:
        notes.append(
            f"Friedman's test: χ²({len(rows) - 1}) = {test.statistic:.2f}, "
            f"p = {format_number(test.p, 2)}."
        )
    return Table(
        f"{comparison.indicator}_ranks",
        f"{comparison.title}: mean ranks, and results against {comparison.baseline}",
        ["algorithm", "mean rank", "wins", "ties", "losses"],
        rows,
        note=_sentences(notes),
        sheet=[
            ["algorithm", "mean rank", "wins", "ties", "losses", "friedman chi2", "friedman p"],
            *([a.text, *(c.value for c in cells), *(test or (None, None))] for a, *cells in rows),
        ],
    )


def _statistics(comparison: Comparison) -> Table:
    summaries = [each for row in comparison.summaries.values() for each in row.values()]
    counts = ("runs", "unscored") if any(each.unscored for each in summaries) else ("runs",)
    rows = []
    for problem, row in comparison.summaries.items():
        digits = _digits(comparison, problem)
        for label, summary in row.items():
            values = summary._asdict()
            cells = [TableCell(str(values[name]), values[name]) for name in counts]
            cells += [number(values[name], 2 if name == "sd" else digits) for name in _STATISTICS]
            rows.append([TableCell(problem), TableCell(label), *cells])
    return Table(
        f"{comparison.indicator}_statistics",
        f"{comparison.title}: mean, median, quartiles, best and worst",
        ["problem", "algorithm", *counts, *_STATISTICS],
        rows,
        keys=2,
        folded=len(rows) > _MAX_ROWS_UNFOLDED,
    )


def _tests(comparison: Comparison) -> Table:
    def cells(test: PairwiseTest) -> list[TableCell]:
        effect = TableCell(f"{test.effect:.2f}", test.effect)
        result = TableCell(test.result, tone=_MARKS[test.result][1])
        if test.result == "untested":
            return [ABSENT, ABSENT, ABSENT, result]
        return [number(test.p, 2), number(test.adjusted_p, 2), effect, result]

    return Table(
        f"{comparison.indicator}_tests",
        f"{comparison.title}: tests and effect sizes against {comparison.baseline}",
        ["problem", "algorithm", "p", "p (Holm)", "effect A", "result"],
        [
            [TableCell(problem), TableCell(label), *cells(test)]
            for problem, row in comparison.pairwise.items()
            for label, test in row.items()
        ],
        keys=2,
        prose=1,
        note=f"{_method(comparison)}. Vargha and Delaney's A is the chance that a run beats one "
        "of the baseline's: 0.5 is no effect. A tie means that no difference was shown.",
        folded=True,
    )
