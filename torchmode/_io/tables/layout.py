"""Find the table among a file's rows: pass over titles, take the header, and check the widths."""

import re
from collections import Counter
from collections.abc import Callable

from torchmode._io.tables.numerals import Numerals, is_number
from torchmode._io.tables.rows import SPACES, split_cells
from torchmode._io.tables.table import Row, Table
from torchmode._utils.plural import counted

_MISSING = re.compile(r"n/?a|null|none|missing|error|failed|#[A-Z/0]+[!?]?|[-?]+", re.IGNORECASE)
_WORD = re.compile(r"[^\W\d]{2}|^\D*$")
_INTEGER = re.compile(r"[+-]?\d+")
_ROWS_SAMPLED = 200


def find_table(
    source: str, rows: list[Row], delimiter: str, is_known: Callable[[str], bool]
) -> Table:
    """The table in `rows`. Labels that pass `is_known` tell its header from other text."""
    width, numeric = _usual_columns(rows)
    if not numeric:
        seen = f" Line {rows[-1].line} holds {_shown(rows[-1])}." if rows else ""
        raise ValueError(f"{source} holds no rows of numbers, but needs one for each point.{seen}")

    start = next((i for i, row in enumerate(rows) if _is_data(row, width, numeric)), len(rows))
    above, body = rows[:start], rows[start:]
    heading = _find_header(above, width, numeric, delimiter, is_known)
    for row in above:
        if row is not heading and _is_damaged(row, heading, width):
            body = rows[rows.index(row) :]
            break
    if not body:
        body = [row for row in rows if any(map(is_number, row.cells))]
    header = heading.cells if heading else _commented_header(body[0], delimiter, width, is_known)
    body = _without_repeats(header, body)
    if heading and heading.blanks and delimiter != SPACES:
        header = header + [""] * min(heading.blanks, width - len(header))
    elif header and len(header) == width - 1 and _has_row_names(body):
        header = ["", *header]
    numerals = Numerals((cell for row in body for cell in row.cells), delimiter)
    table = Table(source, header, body, delimiter=delimiter, numerals=numerals)
    _check_widths(table, width if delimiter == SPACES else numeric[-1] + 1, len(header) or width)
    if not header and delimiter != SPACES:
        _check_first_row(table)
    return table


def table_of_words(
    source: str, rows: list[Row], delimiter: str, is_known: Callable[[str], bool]
) -> Table:
    """`find_table` where words are values too, so that all rows below the header count."""
    start = next((i for i, row in enumerate(rows[:-1]) if any(map(is_known, row.cells))), None)
    if start is None:
        return find_table(source, rows, delimiter, is_known)
    header = rows[start].cells
    body = _without_repeats(header, rows[start + 1 :])
    numerals = Numerals((cell for row in body for cell in row.cells), delimiter)
    table = Table(source, header, body, delimiter=delimiter, numerals=numerals)
    _check_widths(table, len(header) if delimiter == SPACES else 1, len(header))
    return table


def _shown(row: Row) -> str:
    return repr(" ".join(row.cells)[:60])


def _usual_columns(rows: list[Row]) -> tuple[int, list[int]]:
    """The usual width of the rows with numbers, and the columns in which they are usual."""
    spread = rows[:: max(1, len(rows) // _ROWS_SAMPLED)]
    sample = [row for row in spread if any(map(is_number, row.cells))]
    if not sample:
        return 0, []
    widths = Counter(len(row.cells) for row in sample)
    numbers = {len(row.cells): sum(map(is_number, row.cells)) for row in sample}
    width = max(widths, key=lambda width: (widths[width], numbers[width]))
    usual = [row.cells for row in sample if len(row.cells) == width]
    counts = [sum(map(is_number, column)) for column in zip(*usual, strict=True)]
    return width, [column for column, count in enumerate(counts) if 2 * count >= len(usual)]


def _is_data(row: Row, width: int, numeric: list[int]) -> bool:
    return len(row.cells) >= width and all(is_number(row.cells[column]) for column in numeric)


def _counts_from_zero(cells: list[str]) -> bool:
    return cells == [str(number) for number in range(len(cells))]


def _find_header(
    above: list[Row],
    width: int,
    numeric: list[int],
    delimiter: str,
    is_known: Callable[[str], bool],
) -> Row | None:
    def could_be(row: Row) -> bool:
        cells = row.cells
        if not cells[0] and _counts_from_zero(list(filter(None, cells))):  # pandas' ",0,1"
            return len(cells) == width
        # The last columns of a CSV may be empty in most rows.
        fits = len(cells) == width or (len(cells) > width and delimiter != SPACES)
        # An index without a label may also come last.
        fits |= len(cells) == width - 1 and row.blanks > 0 and any(map(is_known, cells))
        if any(map(is_known, cells)):
            return all(map(is_known, cells)) or (fits and not all(map(is_number, cells[1:])))
        values = (row.cell(column) for column in numeric)
        return fits and not any(is_number(cell) or _MISSING.fullmatch(cell) for cell in values)

    # Titles come above the header, and units below it.
    candidates = [row for row in above if could_be(row)]
    known = [row for row in candidates if any(map(is_known, row.cells))]
    fitting = [row for row in known if len(row.cells) >= width]
    return (fitting or known or candidates)[-1] if candidates else None


def _is_damaged(row: Row, heading: Row | None, width: int) -> bool:
    """Whether a row above the first sound one is a point with a fault, rather than a title."""
    numbers = [cell for cell in row.cells if is_number(cell)]
    others = [cell for cell in row.cells if not is_number(cell)]
    is_missing = [not cell or bool(_MISSING.fullmatch(cell)) for cell in others]
    if heading is not None:
        return row.line > heading.line and (bool(numbers) or all(is_missing))
    if not numbers:
        return len(others) == width and all(is_missing)
    if all(is_missing):
        return True
    reads_as_title = all(map(_INTEGER.fullmatch, numbers)) and all(map(_WORD.search, others))
    return len(row.cells) == width and not reads_as_title


def _commented_header(
    first: Row, delimiter: str, width: int, is_known: Callable[[str], bool]
) -> list[str]:
    """The names in a comment right above the numbers, which is where numpy.savetxt puts them."""
    for line in (first.comment.lstrip("#%/ \t"), first.comment):
        names = split_cells(line, delimiter)
        if len(names) == width and any(map(is_known, names)) and not any(map(is_number, names)):
            return names
    return []


def _has_row_names(body: list[Row]) -> bool:
    """Whether the first column names the rows, as R writes it: without a heading."""
    names = [row.cells[0] for row in body]
    return _counts_from_zero(["0", *names]) or not any(map(is_number, names))


def _without_repeats(header: list[str], body: list[Row]) -> list[Row]:
    """Files that were joined repeat their header, which parts rows as a blank line does."""
    before = [[], *(row.cells for row in body)]
    return [
        row._replace(after_gap=True) if header and previous == header else row
        for previous, row in zip(before, body, strict=False)
        if row.cells != header
    ]


def _check_widths(table: Table, min_cells: int, max_cells: int) -> None:
    for row in table.rows:
        if min_cells - row.blanks <= len(row.cells) <= max_cells:
            continue
        advice = "Correct it, or put # before the line if it is a title or a note."
        if len(row.cells) > max_cells and table.delimiter == ",":
            advice += " Decimal commas need semicolons between the values."
        raise table.fault(
            row,
            f"{_shown(row)} has {counted(len(row.cells), 'value')}, but the "
            f"table has {counted(max_cells, 'column')}. {advice}",
        )


def _check_first_row(table: Table) -> None:
    """Refuse a first row 0,1,... that is written unlike the rest: pandas names columns so."""
    first, rest = table.rows[0], [cell for row in table.rows[1:] for cell in row.cells]
    if len(first.cells) < 2 or not _counts_from_zero(first.cells):
        return
    as_python_writes = any(cell.endswith(".0") or len(cell) > 17 for cell in rest)
    if as_python_writes and not any(map(_INTEGER.fullmatch, rest)):
        raise table.fault(
            first,
            f"{_shown(first)} may be a point, or the column numbers that pandas writes. Delete "
            "the line, or put a header with names above it if it is a point.",
        )
