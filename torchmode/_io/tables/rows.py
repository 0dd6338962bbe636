"""Split text into rows of cells, finding the delimiter."""

import csv
import re

from torchmode._io.spreadsheet import as_text
from torchmode._io.tables.numerals import is_number
from torchmode._io.tables.table import Row

SPACES = " "
_DELIMITERS = (";", "\t", ",", "|", SPACES)
# A spreadsheet's #N/A and #DIV/0! are failed values, not comments.
_COMMENT = re.compile(r'\s*"?(#(?!N/A|NV\b|[A-Z/0]+[!?])|%|//|```)')
_COMMENT_AFTER_NUMBERS = re.compile(r"^([-+\d\s.,;eE]*\d[\s,;]+)#(?!N/A|NV\b|[A-Z/0]+[!?]).*")
_DECLARATION = re.compile(r'"?sep=([^"])"?[,;\s]*', re.IGNORECASE)
_LINES_SAMPLED = 60
_MAX_LINES_IN_A_ROW = 20


def split_rows(text: str) -> tuple[list[Row], str]:
    """The rows that hold anything, and their delimiter."""
    lines = text.split("\n")
    if declared := _DECLARATION.fullmatch(lines[0]):
        lines[0] = ""
    lines = [_COMMENT_AFTER_NUMBERS.sub(r"\1", line) if "#" in line else line for line in lines]
    delimiter = declared[1] if declared else _find_delimiter(lines)
    rows, index, after_gap, comment = [], 0, False, ""
    while index < len(lines):
        line, used = lines[index], 1
        if is_comment(line):
            after_gap, comment = True, line
        elif not line.strip():
            # A line of tabs is a spreadsheet's empty row, just as one of commas is.
            after_gap |= not (delimiter == "\t" and delimiter in line)
        else:
            cells, used = _split(lines[index : index + _MAX_LINES_IN_A_ROW], delimiter)
            row = make_row(index + 1, cells)
            if row.cells:
                rows.append(row._replace(after_gap=after_gap, comment=comment))
                after_gap, comment = False, ""
        index += used
    return rows, delimiter


def is_comment(text: str) -> bool:
    return _COMMENT.match(text) is not None


def make_row(line: int, cells: list[str]) -> Row:
    filled = [_unguarded(cell).strip() for cell in cells]
    while filled and not filled[-1]:
        filled.pop()
    return Row(line, filled, len(cells) - len(filled))


def split_cells(line: str, delimiter: str) -> list[str]:
    return make_row(1, _split([line], delimiter)[0]).cells


def _split(lines: list[str], delimiter: str) -> tuple[list[str], int]:
    """The cells of the row that begins `lines`, and how many lines its quotes make it span."""
    cells, used = lines[0].split(None if delimiter == SPACES else delimiter), 1
    if '"' in lines[0]:
        ended = (f"{line.rstrip()}\n" for line in lines)
        reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            cells, used = next(reader), reader.line_num
        except csv.Error:
            cells = [cell.strip().strip('"') for cell in cells]
    return cells, used


def _unguarded(cell: str) -> str:
    is_guarded = cell.startswith("'") and (as_text(cell[1:]) == cell or is_number(cell[1:]))
    return cell[1:] if is_guarded else cell


def _find_delimiter(lines: list[str]) -> str:
    """The delimiter that leaves the largest share of numbers, which settles 0,5;0,7 and 0,5 0,7."""
    filled = [line for line in lines if line.strip() and not is_comment(line)]
    sample = filled[:: max(1, len(filled) // _LINES_SAMPLED)]

    def share_of_numbers(delimiter: str) -> float:
        rows = (split_cells(line, delimiter) for line in sample if _has(line, delimiter))
        full = ([cell for cell in cells if cell] for cells in rows)
        return sum(sum(map(is_number, cells)) / len(cells) for cells in full if cells)

    shares = {delimiter: share_of_numbers(delimiter) for delimiter in _DELIMITERS}
    best = max(shares, key=shares.__getitem__)
    if best == SPACES and shares["\t"]:
        # Spaces part the values only if they stand between numbers, not within a label: "run 1".
        cells = (cell.split() for line in sample for cell in line.split("\t"))
        return SPACES if any(len(c) > 1 and all(map(is_number, c)) for c in cells) else "\t"
    in_every_line = (one for one in _DELIMITERS if sample and all(one in line for line in sample))
    return best if shares[best] else next(in_every_line, SPACES)  # for a table of words


def _has(line: str, delimiter: str) -> bool:
    return len(line.split()) > 1 if delimiter == SPACES else delimiter in line
