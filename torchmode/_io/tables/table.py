"""A file's cells as text, whatever its format, with what the format says about them."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from torchmode._io.tables import names
from torchmode._io.tables.numerals import Numerals, is_number

T = TypeVar("T")

Run = int | str


class Row(NamedTuple):
    line: int
    cells: list[str]
    """Trimmed, and without the empty ones at the end."""
    blanks: int = 0
    """How many empty cells there were at the end."""
    after_gap: bool = False
    """Whether a blank line or a comment comes between this row and the one before."""
    comment: str = ""
    """The last comment in that gap."""
    run: Run = 1

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclasses.dataclass(frozen=True)
class Table:
    """Rows of cells.

    Attributes:
        source: What messages call the file.
        header: The columns' labels; empty if it has none.
        rows: The rows below the header.
        unit: What messages call a row.
        delimiter: The one between the cells, in a text file.
        numerals: How it writes numbers.
        runs: All its runs, with those that have no rows; empty while they are unknown.
        run_columns: The columns that the user says tell the runs apart.
        objectives: The objectives' labels, if the file states them.
        maximize: Whether each of those is maximised, if the file states that too.
        reserved: Labels that are known to name values, even if they read "run" or "state".
        is_float32: Whether the objectives were printed from float32.
    """

    source: str
    header: list[str]
    rows: list[Row]
    unit: str = "line"
    delimiter: str = ""
    numerals: Numerals = dataclasses.field(default_factory=Numerals)
    runs: Sequence[Run] = ()
    run_columns: Sequence[int] = ()
    objectives: Sequence[str] = ()
    maximize: Sequence[bool] = ()
    reserved: frozenset[str] = frozenset()
    is_float32: bool = False

    @property
    def width(self) -> int:
        return len(self.header) or max((len(row.cells) for row in self.rows), default=0)

    def place(self, row: Row) -> str:
        return f"{self.source}, {self.unit} {row.line}"

    def fault(self, row: Row | None, cause: str) -> ValueError:
        """The error for a `row`, or with `None` for the table as a whole."""
        row = row or next(iter(self.rows), None)
        return ValueError(f"{self.place(row) if row else self.source}: {cause}")

    def label(self, column: int) -> str:
        return (self.header[column] if self.header else "") or f"column {column + 1}"

    def listed(self, columns: Sequence[int]) -> str:
        return names.listed([self.label(column) for column in columns])

    def called(self, pattern: str) -> list[int]:
        """The columns, other than reserved ones, whose label fits `pattern` in any letter case."""
        labels = enumerate(self.header)
        return [c for c, one in labels if one not in self.reserved and names.fits(one, pattern)]

    def cells(self, column: int) -> list[str]:
        return [row.cell(column) for row in self.rows]

    def has_numbers(self, column: int) -> bool:
        return any(is_number(row.cell(column)) for row in self.rows)

    def with_rows(self, rows: list[Row]) -> "Table":
        return dataclasses.replace(self, rows=rows)

    def read(self, convert: Callable[[str], T], row: Row, column: int) -> T:
        """One cell, converted. A ValueError gains the cell's place."""
        try:
            return convert(row.cell(column))
        except ValueError as error:
            name = f" ({self.header[column]})" if self.header and self.header[column] else ""
            raise self.fault(row, f"in column {column + 1}{name}, {error}") from None

    def reals(self, columns: Sequence[int]) -> np.ndarray:
        """Finite float64 [rows, columns]."""
        values = [[self.read(self.numerals.real, row, c) for c in columns] for row in self.rows]
        return np.array(values, dtype=np.float64).reshape(len(self.rows), len(columns))

    def reals_or_nan(self, columns: Sequence[int], rows: Sequence[Row]) -> np.ndarray:
        """Float64 [rows, columns], with NaN for each cell that holds no finite number."""
        values = [[self.numerals.real_or_nan(row.cell(c)) for c in columns] for row in rows]
        return np.array(values, dtype=np.float64).reshape(len(rows), len(columns))
