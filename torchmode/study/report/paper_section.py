"""The part of a report that sets a paper's values beside ours."""

from collections import Counter

from torchmode.study.outcome import Outcome
from torchmode.study.published import catalog, verdicts
from torchmode.study.published.figures import RowKey
from torchmode.study.published.verdicts import Finding, Reproduction
from torchmode.study.report.document import (
    ABSENT,
    Section,
    Table,
    TableCell,
    Tone,
    format_number,
    number,
)
from torchmode.study.report.qu_tables import enhancement_tables
from torchmode.study.report.santana_tables import coverage_tables

PAPER_TABLES = ("extremes", "coverage", "significance", "ranks")  # besides one for each indicator
_OWN_TABLES = {"santana_coello_2005": coverage_tables, "qu_suganthan_2010": enhancement_tables}
_TONES: dict[str, Tone] = {verdicts.BETTER: "good", verdicts.NOT_REACHED: "bad"}
_SHORT = (
    "This is a quick run, or departs in another way from the paper's budget, its number of runs "
    "or float64. Its values do not compare with the published ones and get no verdict."
)


def paper_sections(outcome: Outcome) -> list[Section]:
    """The comparison with the paper whose study has the title of `outcome`; else nothing."""
    paper = catalog.titled(outcome.title)
    if paper is None:
        return []
    reproduction = Reproduction(paper, outcome)
    findings = reproduction.findings()
    paragraphs = [f"{paper.citation}.", *paper.remarks]
    if reproduction.is_full:
        paragraphs.insert(1, f"{_tally(findings)} {_rule(paper.allowance)}")
    tables = [
        _means([each for each in findings if each.key.indicator == name], reproduction.is_full)
        for name in paper.study()["indicators"]
        if any(each.key.indicator == name for each in findings)
    ]
    if "best" in findings[0].theirs.values:
        tables.append(_extremes(findings))
    if paper.name in _OWN_TABLES:
        tables += _OWN_TABLES[paper.name](reproduction)
    warnings = [] if reproduction.is_full else [_SHORT]
    return [Section("Against the paper", paragraphs, warnings, tables)]


def terminal_summary(paper: catalog.Paper, outcome: Outcome) -> tuple[list[list[object]], str]:
    """For a terminal: the means and verdicts as rows under a header, and a conclusion."""
    reproduction = Reproduction(paper, outcome)
    findings = reproduction.findings()
    rows: list[list[object]] = [[*RowKey._fields, "published", "ours", "verdict"]]
    for key, theirs, ours, verdict, _ in findings:
        rows.append([*key, theirs.values["mean"], ours.mean if ours else "", verdict])
    return rows, _tally(findings) if reproduction.is_full else _SHORT


def _tally(findings: list[Finding]) -> str:
    counts = Counter(each.verdict for each in findings)
    listed = ", ".join(f"{counts[name]} {name}" for name in verdicts.VERDICTS if counts[name])
    return f"Of {len(findings)} published means: {listed}."


def _rule(allowance: float) -> str:
    if not allowance:
        return verdicts.RULE
    return (
        f"{verdicts.RULE} The band is wider by {format_number(allowance, 2)}, since the paper "
        "seems to have rounded objectives to five digits before scoring them."
    )


def _misprints(findings: list[Finding], statistics: set[str]) -> str:
    listed = [
        f"the {name} of {each.key.algorithm} on {each.key.problem} is printed as {text}"
        for each in findings
        for name, text in each.theirs.misprints.items()
        if name in statistics
    ]
    return f"† Exponent corrected: {'; '.join(listed)}." if listed else ""


def _means(findings: list[Finding], judged: bool) -> Table:
    indicator = findings[0].key.indicator
    rows = []
    columns = ["published mean", "published sd", "our mean", "our sd"]
    sheet: list[list[object]] = [["problem", "algorithm", *columns, "verdict", "reason"]]
    for key, theirs, ours, verdict, reason in findings:
        printed = theirs.values["mean"], theirs.values["sd"]
        found = (ours.mean, ours.sd) if ours else (None, None)
        row = [TableCell(key.problem), TableCell(key.algorithm)]
        row.append(_mean_cell(*printed, "†" if "mean" in theirs.misprints else ""))
        row.append(_mean_cell(ours.mean, ours.sd) if ours else ABSENT)
        if judged:
            row += [
                TableCell(verdict, tone=_TONES.get(verdict, "")),
                TableCell(reason, tone="quiet"),
            ]
        rows.append(row)
        sheet.append([key.problem, key.algorithm, *printed, *found, verdict, reason])
    prose = ["verdict", "reason"] if judged else []
    return Table(
        f"paper_{indicator}",
        f"{indicator}: the published mean (sd) and ours{'' if judged else ', from a short run'}",
        ["problem", "algorithm", "published", "ours", *prose],
        rows,
        keys=2,
        prose=len(prose),
        note=_misprints(findings, {"mean", "sd"}),
        sheet=sheet,
    )


def _mean_cell(mean: float, sd: float, mark: str = "") -> TableCell:
    return TableCell(format_number(mean, 3), aside=format_number(sd, 2), mark=mark)


def _extremes(findings: list[Finding]) -> Table:
    ends = ("best", "worst")
    rows = []
    for key, theirs, ours, *_ in findings:
        row = list(map(TableCell, key))
        for end in ends:
            value, mark = theirs.values[end], "†" if end in theirs.misprints else ""
            row.append(TableCell(format_number(value, 3), value, mark=mark))
            row.append(number(getattr(ours, end), 3) if ours else ABSENT)
        rows.append(row)
    titles = [f"{who} {end}" for end in ends for who in ("published", "our")]
    return Table(
        "paper_extremes",
        "The best and the worst run",
        ["problem", "algorithm", "indicator", *titles],
        rows,
        keys=3,
        note=_misprints(findings, set(ends)),
        folded=True,
    )
