"""What a report is made of, apart from how a page, a spreadsheet or LaTeX shows it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

Tone = Literal["", "good", "bad", "quiet"]
_MAX_DIGITS = 7


@dataclass(frozen=True)
class TableCell:
    """One entry of a table. All its text is literal."""

    text: str
    value: float | None = None
    """The number in full, which a spreadsheet gets in place of `text`."""
    aside: str = ""
    """Follows in brackets."""
    mark: str = ""
    bold: bool = False
    tone: Tone = ""

    def __str__(self) -> str:
        return " ".join(filter(None, [self.text, self.aside and f"({self.aside})", self.mark]))


@dataclass(frozen=True)
class Table:
    name: str
    """The stem of its files. It is ours, never a user's text."""
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[TableCell]]
    keys: int = 1
    """How many leading columns name a row. With several, rows are grouped by the first."""
    prose: int = 0
    """How many trailing columns hold words rather than numbers."""
    footer: Sequence[Sequence[TableCell]] = ()
    note: str = ""
    folded: bool = False
    """Whether the page shows it only on request."""
    sheet: Sequence[Sequence[object]] | None = None
    """The header and rows for a spreadsheet, where a cell holds more than one number."""

    def is_text(self, column: int) -> bool:
        return not self.keys <= column < len(self.header) - self.prose

    def continues_group(self, row: int) -> bool:
        """Whether `row` has the first key of the row above, which is then not shown again."""
        return self.keys > 1 and row > 0 and self.rows[row][0] == self.rows[row - 1][0]


@dataclass(frozen=True)
class Picture:
    name: str
    """What its files are named after. It may hold users' text."""
    png: bytes
    pdf: bytes
    width: int
    """In CSS pixels, as is `height`."""
    height: int
    description: str


@dataclass(frozen=True)
class Gallery:
    caption: str
    pictures: Sequence[Picture]
    note: str = ""


@dataclass(frozen=True)
class Section:
    title: str
    paragraphs: Sequence[str] = ()
    warnings: Sequence[str] = ()
    tables: Sequence[Table] = ()
    galleries: Sequence[Gallery] = ()


ABSENT = TableCell("–", tone="quiet")


def format_number(value: float, digits: int = 4) -> str:
    """`value` to at least `digits` significant digits, with true minus signs; a dash for NaN."""
    if math.isnan(value):
        return ABSENT.text
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if value == 0:
        return "0"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    order = int(exponent)
    if -3 <= order < max(digits, 5):
        text = f"{value:.{max(digits - 1 - order, 0)}f}"
    else:
        text = f"{mantissa}e{order}"
    return text.replace("-", "−")


def number(value: float, digits: int = 4, *, bold: bool = False) -> TableCell:
    return TableCell(format_number(value, digits), value, bold=bold)


def digits_to_tell_apart(values: Iterable[float]) -> int:
    """Four significant digits, or up to seven if fewer would print different `values` alike."""
    distinct = {value for value in values if math.isfinite(value)}

    def shown(digits: int) -> int:
        return len({format_number(value, digits) for value in distinct})

    return next(d for d in range(4, _MAX_DIGITS + 1) if shown(d) == shown(_MAX_DIGITS))
