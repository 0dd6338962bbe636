"""The main table of a study, for a terminal."""

from typing import NamedTuple

from torchmode.study.outcome import Outcome
from torchmode.study.report import cautions
from torchmode.study.report.comparison import Comparison
from torchmode.study.report.document import TableCell
from torchmode.study.report.scores import means_table

_MAX_ROWS = 60
# Not every terminal or log file has these signs.
_PLAIN = str.maketrans({"−": "-", "–": "-", "≈": "=", "∞": "inf", "†": "?", "ε": "epsilon"})


class PlainTable(NamedTuple):
    caption: str
    rows: list[list[str]]
    """The header comes first."""
    notes: list[str]


def main_table(outcome: Outcome) -> PlainTable | None:
    """The means of the first indicator that has any, with the report's warnings about them."""
    comparisons = [Comparison(outcome, name) for name in outcome.indicators]
    first = next((each for each in comparisons if each.labels), None)
    if first is None:
        return None
    table = means_table(outcome, first)
    body = [list(map(_starred, row)) for row in (*table.rows[:_MAX_ROWS], *table.footer)]
    notes = [table.note.replace("is bold", "has a star")]
    if len(table.rows) > _MAX_ROWS:
        notes.append(f"The report has {len(table.rows) - _MAX_ROWS} more rows.")
    notes += cautions.blank_rows(first) + cautions.of_study(outcome, comparisons)
    return PlainTable(
        _plain(f"{table.caption}; {'larger' if first.larger_is_better else 'smaller'} is better"),
        [list(map(_plain, row)) for row in (table.header, *body)],
        [_plain(note) for note in notes if note],
    )


def _starred(cell: TableCell) -> str:
    return f"*{cell}" if cell.bold else str(cell)


def _plain(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text.translate(_PLAIN))
