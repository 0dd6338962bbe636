"""Fronts and designs from the tables that people and other tools write."""

import functools
import itertools
import os
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from torchmode._io.tables import columns
from torchmode._io.tables.names import OBJECTIVES, VARIABLES, Kind
from torchmode._io.tables.rows import SPACES
from torchmode._io.tables.table import TextTable, read_table

_TABLE_SUFFIXES = {".csv", ".tsv", ".tab"}
_POINTS_COMPARED = 200


class Designs(NamedTuple):
    """The P designs of a file, with what else it says about them."""

    x: np.ndarray
    """[P, D]"""
    lines: list[int]
    seeds: list[int] | None
    f: np.ndarray | None
    """[P, M], from a file laid out as fronts.csv."""


def read_fronts(
    path: str | os.PathLike[str],
    *,
    n_obj: int | None = None,
    names: Sequence[str] | None = None,
    n_var: int | None = None,
) -> dict[int, np.ndarray]:
    """The fronts in a file, float64 [P, M] each, in the file's order.

    The keys come from a column called seed, run or set. Without one they count from 1: in text
    with spaces between the values, blank lines and comments part the sets, as they do for
    moocore, while a CSV holds one front. The objectives are the columns called `names`, or else
    f1, f2, ..., or else all that are left, of which there must be `n_obj`. In a fronts.csv whose
    columns have other names they are the last, which come after `n_var` others if that is given.

    Raises:
        ValueError: With the line and the cause, for a file that is faulty or ambiguous.
    """
    table, chosen = _open(path, OBJECTIVES, n_obj, names, n_var)
    columns.check_one_experiment(table, chosen)
    f = table.reals(chosen)
    seed = columns.seed_column(table, chosen)
    keys = _set_numbers(table, f) if seed is None else table.integers(seed)
    rows: dict[int, list[int]] = {}
    for row, key in enumerate(keys):
        rows.setdefault(key, []).append(row)
    return {key: f[members] for key, members in rows.items()}


def read_points(
    path: str | os.PathLike[str], *, n_obj: int | None = None, names: Sequence[str] | None = None
) -> np.ndarray:
    """All points [P, M] of a file, whichever set they are in: a reference front."""
    table, chosen = _open(path, OBJECTIVES, n_obj, names)
    return table.reals(chosen)


def read_designs(path: str | os.PathLike[str], variable_names: Sequence[str]) -> Designs:
    """All designs of a file, in float64, with columns in the order of `variable_names`."""
    table, chosen = _open(path, VARIABLES, len(variable_names), variable_names)
    x, lines = table.reals(chosen), [row.line for row in table.rows]
    objectives = [column for column in table.numeric if column > max(chosen)]
    if not (columns.has_own_layout(table) and objectives):
        return Designs(x, lines, None, None)
    return Designs(x, lines, table.integers(0), table.reals(objectives))


def _open(
    path: str | os.PathLike[str],
    kind: Kind,
    count: int | None,
    names: Sequence[str] | None,
    n_var: int | None = None,
) -> tuple[TextTable, list[int]]:
    table = read_table(path, functools.partial(columns.is_known, given=names))
    return table, columns.choose(table, kind, len(names) if names else count, names, n_var)


def _set_numbers(table: TextTable, f: np.ndarray) -> list[int]:
    starts = [index for index, row in enumerate(table.rows) if index and row.after_gap]
    if not starts:
        return [1] * len(f)
    blocks, first_gap = np.split(f, starts), table.rows[starts[0]]
    is_table = table.header or _TABLE_SUFFIXES & set(map(str.lower, table.path.suffixes))
    if table.delimiter == SPACES or (table.delimiter == "\t" and not is_table):
        if len(blocks) == len(f) > 2:
            raise table.fault(
                first_gap,
                "a gap comes before every point, so this may be one front or many of one point "
                "each. Remove the blank lines, or add a header with a column 'seed'.",
            )
        return [number for number, block in enumerate(blocks, 1) for _ in block]
    if _look_like_runs(blocks):
        raise table.fault(
            first_gap,
            "the gap above may be an empty row, or the start of another run: the rows on each "
            "side form a front, but not together. Remove the gaps if this is one set, or add a "
            "header with a column 'seed'.",
        )
    return [1] * len(f)


def _look_like_runs(blocks: list[np.ndarray]) -> bool:
    """Whether every block is a front, but the first two together are not."""
    if min(map(len, blocks)) < 2:
        return False
    samples = [block[:: 1 + len(block) // _POINTS_COMPARED] for block in blocks]
    n_obj = blocks[0].shape[1]
    # A file does not say what is maximised. Turning every sign at once changes nothing here.
    turns = itertools.product((1, -1), repeat=n_obj - 1) if n_obj <= 3 else [(1,) * (n_obj - 1)]
    senses = [np.array((1, *turn)) for turn in turns]
    fitting = [sense for sense in senses if all(_is_front(block * sense) for block in samples)]
    joined = np.concatenate(samples[:2])
    return bool(fitting) and not any(_is_front(joined * sense) for sense in fitting)


def _is_front(f: np.ndarray) -> bool:
    no_worse = (f[:, None] <= f).all(-1)
    return not (no_worse & ~no_worse.T).any()
