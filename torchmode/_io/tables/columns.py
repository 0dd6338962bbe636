"""Which columns of a table hold the objectives, the variables and the seed."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from torchmode._io.tables.table import TextTable
from torchmode._utils.plural import counted


class ColumnKind(NamedTuple):
    noun: str
    letter: str
    numbered: re.Pattern[str]


def _numbered(stems: str) -> re.Pattern[str]:
    return re.compile(rf"(?:{stems})[ _.\[(]?(\d+)[\])]?(?: ?[\[(].*[\])])?")


OBJECTIVES = ColumnKind("objective", "f", _numbered("f|obj|objective"))
VARIABLES = ColumnKind("variable", "x", _numbered("x|var|variable"))
_CONSTRAINTS = re.compile(r"(g|h|constr|constraint)[ _]?\d+|cv|violation")
_SEEDS = ("seed", "run", "set")
_INDEXES = ("", "#", "index", "id", "row", "no", "no.", "unnamed: 0")
_GROUPS = ("algorithm", "method", "problem", "instance", "generation")
_RUNS_COMPARED, _POINTS_COMPARED = 10, 100


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def is_known(name: str, given: Sequence[str] | None) -> bool:
    """Whether `name` marks its row as a header."""
    name = _folded(name)
    is_numbered = any(kind.numbered.fullmatch(name) for kind in (OBJECTIVES, VARIABLES))
    return is_numbered or name == "seed" or name in map(_folded, given or ())


def _find(table: TextTable, name: str) -> int | None:
    """The column called `name`, in the same letter case if there is one."""
    header = table.header or []
    found = [column for column, cell in enumerate(header) if cell == name.strip()]
    found = found or [c for c, cell in enumerate(header) if _folded(cell) == _folded(name)]
    if len(found) > 1:
        raise ValueError(f"{table.path} has {len(found)} columns called {name!r}. Rename one.")
    return found[0] if found else None


def seed_column(table: TextTable, taken: Sequence[int] = ()) -> int | None:
    found = (_find(table, name) for name in _SEEDS)
    return next((column for column in found if column is not None and column not in taken), None)


def has_own_layout(table: TextTable) -> bool:
    """Whether it begins as fronts.csv does, which goes on with variables, then objectives."""
    return table.header is not None and _folded(table.header[0]) == "seed"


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
    kind: ColumnKind,
    count: int | None,
    names: Sequence[str] | None,
    n_var: int | None,
) -> list[int]:
    """The columns of a `kind`: by `names`, by names such as f1, or as all that are left."""
    found = [_find(table, name) for name in names or ()]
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


def _numbered_columns(table: TextTable, kind: ColumnKind) -> list[int]:
    matches = enumerate(kind.numbered.fullmatch(_folded(name)) for name in table.header or ())
    found = sorted((int(match[1]), column) for column, match in matches if match)
    if len(dict(found)) < len(found):
        raise ValueError(f"{table.path} has two columns for one {kind.noun}. Rename one.")
    return [column for _, column in found]


def _unclaimed(table: TextTable) -> list[int]:
    names = [_folded(name) for name in table.header or ()]
    patterns = (OBJECTIVES.numbered, VARIABLES.numbered, _CONSTRAINTS)
    valued = table.numeric
    if has_own_layout(table):
        # Places count here, so a column of faulty values, or of none, has to keep its own.
        valued = [c for c in range(len(names)) if c in valued or not _holds_words(table, c)]
    return [
        column
        for column in valued
        if names[column] not in (*_SEEDS, *_INDEXES, *_GROUPS)
        and not any(pattern.fullmatch(names[column]) for pattern in patterns)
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


def _mismatch(
    table: TextTable, kind: ColumnKind, columns: list[int], count: int | None
) -> ValueError:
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
