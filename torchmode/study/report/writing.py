"""Put a report together and write its files."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path

from torchmode._io.atomic import write_text
from torchmode._io.spreadsheet import write_csv
from torchmode._utils.checks import check_flag
from torchmode.indicators.catalog import INDICATORS
from torchmode.study.analysis.doubts import describe_doubts
from torchmode.study.config.fields import as_choice
from torchmode.study.outcome import Outcome
from torchmode.study.report import cautions, latex, markdown, page, protocol, scores
from torchmode.study.report.comparison import TESTS, Comparison
from torchmode.study.report.document import ABSENT, Table, TableCell
from torchmode.study.report.figure_files import write_figures
from torchmode.study.report.names import problem_title
from torchmode.study.report.paper_section import PAPER_TABLES, paper_sections
from torchmode.study.report.pictures import problem_section

PAGE = "report.html"
TABLES = "tables"
FIGURES = "figures"


def write_report(
    outcome: Outcome,
    *,
    baseline: str | None = None,
    test: str | None = None,
    normalize: bool | None = None,
) -> Path:
    """Write the report of a study into its folder.

    `tables/` gets each table as CSV and as LaTeX, and all together as `all.tex` and `all.md`.
    `figures/` gets each figure as PDF and as PNG.

    Args:
        outcome: What `run` or `load` returned.
        baseline: The label of the algorithm to test against, in place of the study's.
        test: "rank-sum" or "t-test", in place of the study's.
        normalize: Whether to scale each objective so that the reference front spans 0 to 1, in
            place of the study's choice. The convergence curves stay as they were recorded.

    Returns:
        The path of `report.html`.
    """
    outcome = _with_choices(outcome, baseline, test)
    if normalize is not None:
        check_flag("normalize", normalize)
    comparisons = [Comparison(outcome, name, normalize) for name in outcome.indicators]
    parts = {
        "Paper": [] if outcome.normalize else paper_sections(outcome),  # no paper normalises
        "Indicators": [scores.indicator_section(outcome, each) for each in comparisons],
        "Problems": [problem_section(outcome, p, comparisons) for p in outcome.problems.values()],
        "Protocol": [protocol.protocol_section(outcome)],
    }
    warnings = protocol.failure_warnings(outcome) + describe_doubts(outcome)
    warnings += cautions.of_study(outcome, comparisons)
    sections = [section for part in parts.values() for section in part]
    folder = outcome.folder / TABLES
    titles = {label: problem_title(info) for label, info in outcome.problems.items()}
    _write_tables(folder, [table for section in sections for table in section.tables], titles)
    write_text(folder / "all.tex", latex.standalone(outcome.title, warnings, sections, titles))
    write_text(folder / "all.md", markdown.document(outcome.title, warnings, sections))
    write_figures(outcome.folder / FIGURES, sections)
    path = outcome.folder / PAGE
    write_text(path, page.render(outcome.title, protocol.overview(outcome), warnings, parts))
    return path


def _with_choices(outcome: Outcome, baseline: str | None, test: str | None) -> Outcome:
    if not isinstance(outcome, Outcome):
        raise TypeError(
            f"outcome must be an Outcome, but got {type(outcome).__name__}. For a folder, pass "
            "tm.study.load(folder)."
        )
    choices: dict = {}
    if baseline is not None:
        choices["baseline"] = as_choice("baseline", baseline, outcome.algorithms)
    if test is not None:
        choices["test"] = as_choice("test", test, TESTS)
    return dataclasses.replace(outcome, **choices)


def _write_tables(folder: Path, tables: Sequence[Table], problems: Mapping[str, str]) -> None:
    for table in tables:
        values = [[_csv_value(cell) for cell in row] for row in table.rows]
        header, *rows = table.sheet or [table.header, *values]
        write_csv(folder / f"{table.name}.csv", list(map(str, header)), rows)
        write_text(folder / f"{table.name}.tex", latex.fragment(table, problems))
    # A table that the study no longer has would pass for a current one.
    possible = {f"{indicator}_{kind}" for indicator in INDICATORS for kind in scores.KINDS}
    possible |= {f"paper_{kind}" for kind in (*INDICATORS, *PAPER_TABLES)}
    for name in possible - {table.name for table in tables}:
        for suffix in ("csv", "tex"):
            (folder / f"{name}.{suffix}").unlink(missing_ok=True)


def _csv_value(cell: TableCell) -> object:
    if cell == ABSENT:
        return None
    return cell.text if cell.value is None else cell.value
