"""Whether rows form a front, which settles or casts doubt on a guess about columns or runs.

A file seldom says what is maximised, so any choice of that counts.
"""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np

from torchmode._io.tables.table import Row, Table

MIN_ROWS = 8
"""Fewer rows form a front by chance."""
_GROUPS_COMPARED, _ROWS_COMPARED = 10, 100


def grouped(rows: Iterable[Row], keys: Iterable[object]) -> list[list[Row]]:
    groups: dict[object, list[Row]] = {}
    for row, key in zip(rows, keys, strict=True):
        groups.setdefault(key, []).append(row)
    return list(groups.values())


def by_run(table: Table) -> list[list[Row]]:
    """The rows of each run, or between gaps while the runs are unknown."""
    if table.runs:
        return grouped(table.rows, (row.run for row in table.rows))
    return grouped(table.rows, itertools.accumulate(int(row.after_gap) for row in table.rows))


def form_fronts(table: Table, columns: Sequence[int], groups: Sequence[list[Row]]) -> bool:
    """Whether, for some choice of what is maximised, no row beats another of its group."""
    return len(_ways_to_beat(table, columns, groups)) < 2 ** (len(columns) - 1)


def are_separate_fronts(table: Table, columns: Sequence[int], groups: list[list[Row]]) -> bool:
    """Whether every group is a front, but the first two together are not."""
    if min(map(len, groups)) < 2 or not form_fronts(table, columns, groups):
        return False
    both = [groups[0] + groups[1], *groups]
    added = _ways_to_beat(table, columns, both) - _ways_to_beat(table, columns, groups)
    all_minimised = bytes([True] * len(columns))
    return all_minimised in added or not form_fronts(table, columns, both)


def _ways_to_beat(table: Table, columns: Sequence[int], groups: Sequence[list[Row]]) -> set[bytes]:
    """The patterns of above and below in which two rows of a group differ in every column.

    Each rules out one choice of what is maximised, along with its opposite. Rounding makes ties,
    but never such a pair.
    """
    ways: set[bytes] = set()
    for rows in groups[:_GROUPS_COMPARED]:
        f = table.reals_or_nan(columns, rows[:: 1 + len(rows) // _ROWS_COMPARED])
        above, below = f[:, None] > f, f[:, None] < f
        ways |= set(map(bytes, above[(above | below).all(-1) & np.any(above[..., :1], -1)]))
    return ways
