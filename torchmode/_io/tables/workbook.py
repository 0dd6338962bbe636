"""The table in an Excel workbook."""

import dataclasses
import io
import itertools
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from torchmode._io.tables.damage import refusing_damage
from torchmode._io.tables.layout import find_table
from torchmode._io.tables.names import listed
from torchmode._io.tables.numerals import is_number
from torchmode._io.tables.rows import is_comment, make_row
from torchmode._io.tables.table import Row, Table

_MAX_ROWS = 2**20  # Excel's own limit; a damaged row number would ask for billions


def as_table(content: bytes, path: Path, is_known: Callable[[str], bool]) -> Table:
    """The one sheet with numbers, or else the one with labels that pass `is_known`."""
    import openpyxl

    with refusing_damage(path, "an Excel workbook"):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets = {sheet.title: _rows(sheet) for sheet in book.worksheets}

    def sheets_with(test: Callable[[str], bool]) -> list[str]:
        cells = {name: (c for row in rows for c in row.cells) for name, rows in sheets.items()}
        return [name for name in sheets if any(map(test, cells[name]))]

    filled = sheets_with(is_number)
    if not filled:
        raise ValueError(
            f"{path} holds no numbers. If it has formulas, open and save it in a spreadsheet "
            "program, which stores their values."
        )
    chosen = filled if len(filled) == 1 else [n for n in sheets_with(is_known) if n in filled]
    if len(chosen) != 1:
        raise ValueError(
            f"{path} has numbers on the sheets {listed(filled)}. Save the one with the points as "
            "a file of its own."
        )
    (name,) = chosen
    if len(filled) > 1:
        warnings.warn(
            f"{path} has numbers on the sheets {listed(filled)}. Only {name} was read.",
            stacklevel=2,
        )
    return dataclasses.replace(find_table(str(path), sheets[name], "", is_known), unit="row")


def _rows(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # some programs state them wrongly, which would cut the table
    rows: list[Row] = []
    for number, values in enumerate(itertools.islice(sheet.values, _MAX_ROWS), 1):
        row = make_row(number, ["" if value is None else str(value) for value in values])
        if row.cells and not is_comment(row.cells[0]):
            after_gap = bool(rows) and rows[-1].line < number - 1
            # A sheet stores no empty cells, so no row is too short.
            rows.append(row._replace(blanks=_MAX_ROWS, after_gap=after_gap))
    return rows
