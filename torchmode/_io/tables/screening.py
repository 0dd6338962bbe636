"""Rows that are no points of a front: summaries, failed trials and infeasible designs."""

import warnings
from collections.abc import Sequence

from torchmode._io.tables.names import fits, listed
from torchmode._io.tables.numerals import is_number
from torchmode._io.tables.table import Row, Table
from torchmode._utils.plural import counted

_SUMMARY = (
    r"(min(imum)?|max(imum)?|mean|average|avg|median|std( ?dev)?|stdev|sd|total|sum|count|range"
    r"|ideal|nadir|utopia|\d\d%)[.:]?"
)
_UNFINISHED = "fail|failed|pruned|running|waiting|timeout|error"
_NUMBER = r"[ _\[]?\d+\]?"
_OPTUNA = r"system[ _]attrs[ _]constraints(:.*)?"
_INEQUALITY = rf"(g|cons?|popcon|constr|constraint){_NUMBER}|{_OPTUNA}"
_VIOLATION = rf"(cv|cons|constraint|(constraint[ _]?)?violations?)({_NUMBER})?"
_EQUALITY = f"h{_NUMBER}"
_FEASIBLE = "(is[ _]?)?feasible"
_TOLERANCE = 1e-4

CONSTRAINTS = f"{_INEQUALITY}|{_VIOLATION}|{_EQUALITY}|{_FEASIBLE}"


def without_summaries(table: Table) -> Table:
    """Leave out last rows such as "Min,0,0", whose label stands in a column of labels."""
    points = list(table.rows)
    while points and fits(next(filter(None, points[-1].cells), ""), _SUMMARY):
        points.pop()
    summaries = table.rows[len(points) :]
    if not (summaries and points):
        return table
    column = next(place for place, cell in enumerate(summaries[0].cells) if cell)
    cells = [row.cell(column) for row in points]
    # Among values, the word is a fault or one of their own.
    are_values = any(is_number(cell) and not cell.isdecimal() for cell in cells)
    if are_values or any(fits(cell, _SUMMARY) for cell in cells):
        return table
    warnings.warn(
        f"{table.place(summaries[0])}: the last rows, {listed([r.cell(column) for r in summaries])}"
        ", were taken for summaries and left out. Give them other labels if they are points.",
        stacklevel=2,
    )
    return table.with_rows(points)


def without_unfinished(table: Table) -> Table:
    """Leave out the trials whose state, as Optuna and the log write it, says that they failed."""
    states = table.called("state|status")
    return table.with_rows(
        [row for row in table.rows if not any(fits(row.cell(c), _UNFINISHED) for c in states)]
    )


def constraint_columns(table: Table, taken: Sequence[int]) -> list[int]:
    return [column for column in table.called(CONSTRAINTS) if column not in taken]


def violates(table: Table, row: Row, columns: Sequence[int]) -> bool:
    return any(_violates(table, row.cell(column), table.header[column]) for column in columns)


def without_infeasible(table: Table, columns: Sequence[int]) -> Table:
    """Leave out the rows that violate a constraint in `columns`."""
    kept = [row for row in table.rows if not violates(table, row, columns)]
    left_out = len(table.rows) - len(kept)
    are_certain = all(fits(table.header[c], f"{_OPTUNA}|{_FEASIBLE}") for c in columns)
    if are_certain or not left_out:
        return table.with_rows(kept)
    # If every row fails it, "cv" or "h1" is more likely a score or a height.
    done = f"{counted(left_out, 'row')} without a value of 0 or less were left out as infeasible"
    warnings.warn(
        f"{table.source} seems to have constraints in {table.listed(columns)}: "
        f"{done if kept else 'no row meets them, yet all were read'}. Rename such a column if it "
        "means something else.",
        stacklevel=2,
    )
    return table.with_rows(kept) if kept else table


def _violates(table: Table, cell: str, label: str) -> bool:
    if fits(label, _FEASIBLE):
        return fits(cell, r"false|no|0(\.0)?")
    # Optuna puts all constraints into one cell, as a tuple.
    parts = cell.strip("()[]").split(",") if cell.startswith(("(", "[")) else [cell]
    filled = [part for part in map(str.strip, parts) if part and not fits(part, "-inf(inity)?")]
    values = list(map(table.numerals.real_or_nan, filled))  # NaN meets no constraint
    if fits(label, _EQUALITY):
        return not all(abs(value) <= _TOLERANCE for value in values)
    return not all(value <= 0 for value in values)
