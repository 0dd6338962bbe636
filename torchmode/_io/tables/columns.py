"""Which columns of a table hold the objectives, the variables and the seed."""

import re
from collections.abc import Sequence

import numpy as np

from torchmode._io.tables import names as labels
from torchmode._io.tables.names import OBJECTIVES, VARIABLES, Kind, folded
from torchmode._io.tables.table import TextTable
from torchmode._utils.plural import counted

_CONSTRAINTS = re.compile(r"(g|h|constr|constraint)[ _]?\d+|cv|violation")
_SEEDS = ("seed", "run", "set")
_INDEXES = ("", "#", "index", "id", "row", "no", "no.", "unnamed: 0")
_GROUPS = ("algorithm", "method", "problem", "instance", "generation")
_RUNS_COMPARED, _POINTS_COMPARED = 10, 100


def is_known(name: str, given: Sequence[str] | None) -> bool:
    """Whether `name` marks its row as a header."""
    is_claimed = OBJECTIVES.claims(name) or VARIABLES.claims(name)
    return is_claimed or folded(name) in ("seed", *map(folded, given or ()))


def _find(table: TextTable, name: str) -> int | None:
    return labels.find(table.header or [], name, table.path)


def seed_column(table: TextTable, taken: Sequence[int] = ()) -> int | None:
    found = (_find(table, name) for name in _SEEDS)
    return next((column for column in found if column is not None and column not in taken), None)


def has_own_layout(table: TextTable) -> bool:
    """Whether it begins as fronts.csv does, which goes on with variables, then objectives."""
    return table.header is not None and folded(table.header[0]) == "seed"


def check_one_experiment(table: TextTable, taken: Sequence[int]) -> None:
    """Refuse rows of several algorithms or problems, whose fronts would merge unnoticed."""
    for name in _GROUPS:
        column = _find(table, name)
        if column is None or column in taken:
            continue
        cells = table.cells(column)
        for row, cell in zip(table.rows, cells, strict=True):
            if cell != cells[0]:
                raise table.fault(
                    row,
                    f"the {name} changes from {cells[0]!r} to {cell!r}. Give each its own file.",
                )


def choose(
    table: TextTable,
    kind: Kind,
    count: int | None,
    names: Sequence[str] | None,
    n_var: int | None,
) -> list[int]:
    """The columns of a `kind`: by `names`, by names such as f1, or as all that are left."""
    found = labels.find_each(table.header or [], names or (), kind, table.path)
    named = [column for column in found if column is not None]
    numbered = _numbered_columns(table, kind)
    if named and len(named) == len(found) and not set(named) < set(numbered):
        return named
    if numbered:
        if count not in (None, len(numbered)):
            raise _mismatch(table, kind, numbered, count)
        return numbered
    if named and names:
        raise ValueError(
            f"{table.path} has no column {names[found.index(None)]!r}; its header is "
            f"{', '.join(table.header or ())}. Name a column for each {kind.noun}."
        )
    left = _unclaimed(table) if table.header else _without_index(table, count)
    if has_own_layout(table) and not _numbered_columns(table, VARIABLES):
        if count is None and len(left) > 2:
            raise _mismatch(table, kind, left, count)
        if count is not None and kind is OBJECTIVES:
            last = list(range(len(table.header or ())))[-count:]
            if left[-count:] == last and n_var in (None, last[0] - 1):
                if n_var is None and len(left) > count:
                    _check_fronts(table, last)
                return last
    if not left or count not in (None, len(left)):
        raise _mismatch(table, kind, left, count)
    if table.header and names and not kind.are_default(names):
        labels.warn_of_order([table.header[c] for c in left], names, kind, table.path)
    return left


def _check_fronts(table: TextTable, last: list[int]) -> None:
    """Only their place marks these as objectives, so a lost or an added column would go unseen."""
    f, seeds = table.reals(last), np.array(table.cells(0))
    # The ways in which one row of a run can beat another in every column. Each rules out a choice
    # of what is maximised, along with its opposite. Rounding makes ties, but never such a pair.
    ways = set()
    for seed in list(dict.fromkeys(seeds))[:_RUNS_COMPARED]:
        front = f[seeds == seed][:_POINTS_COMPARED]
        above, below = front[:, None] > front, front[:, None] < front
        ways |= set(map(bytes, above[(above | below).all(-1) & above[..., 0]]))
    if len(last) > 1 and len(ways) == 2 ** (len(last) - 1):
        names = ", ".join((table.header or [])[column] for column in last)
        raise table.fault(
            table.rows[0],
            f"the last {len(last)} columns ({names}) should be the objectives, but a seed's rows "
            "form no front in them, so a column may have been lost or added. Give the problem, or "
            "call the objectives f1, f2, ...",
        )


def _numbered_columns(table: TextTable, kind: Kind) -> list[int]:
    return labels.numbered(table.header or [], kind, table.path)


def _unclaimed(table: TextTable) -> list[int]:
    names = [folded(name) for name in table.header or ()]
    valued = table.numeric
    if has_own_layout(table):
        # Places count here, so a column of faulty values, or of none, has to keep its own.
        valued = [c for c in range(len(names)) if c in valued or not _holds_words(table, c)]
    return [
        column
        for column in valued
        if names[column] not in (*_SEEDS, *_INDEXES, *_GROUPS)
        and not _CONSTRAINTS.fullmatch(names[column])
        and all(kind.number(names[column]) is None for kind in (OBJECTIVES, VARIABLES))
    ]


def _holds_words(table: TextTable, column: int) -> bool:
    return any(cell[:1].isalpha() for cell in table.cells(column))


def _without_index(table: TextTable, count: int | None) -> list[int]:
    """The numeric columns of a table without a header, less a first that numbers the rows."""
    first, *rest = table.numeric
    size = len(table.rows)
    counting = ([str(number) for number in range(start, start + size)] for start in (0, 1))
    if size < 3 or table.cells(first) not in counting:
        return table.numeric
    if count is None and size > 4 and len(rest) > 1 and np.any(table.reals(rest) % 1):
        raise table.fault(
            table.rows[0],
            "the first column counts the rows, so it may be an index or an objective. Add a "
            "header that calls the objectives f1, f2, ...",
        )
    return rest if len(rest) == count else table.numeric


def _mismatch(table: TextTable, kind: Kind, columns: list[int], count: int | None) -> ValueError:
    listed = f" ({', '.join(table.header[c] for c in columns)})" if table.header and columns else ""
    needed = (
        f"it is not clear which are the {kind.noun}s"
        if count is None
        else f"{count} {kind.noun}{' is' if count == 1 else 's are'} needed"
    )
    advice = (
        f"Check that it belongs to this problem, and give it a header that calls the {kind.noun}s "
        f"{kind.letter}1, {kind.letter}2, ... and a column of run numbers 'seed'."
    )
    if count and len(columns) == 2 * count and table.delimiter == "," and not table.header:
        advice += " Decimal commas need semicolons between the values."
    found = f"{counted(len(columns), 'column')} of values{listed}"
    return table.fault(table.rows[0], f"the table has {found}, but {needed}. {advice}")
