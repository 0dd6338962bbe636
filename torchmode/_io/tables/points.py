"""Fronts and designs from a file of any format.

Each function raises a ValueError, with the line and the cause, for a faulty or ambiguous file.
"""

import dataclasses
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from torchmode._io.tables import columns, runs, screening
from torchmode._io.tables.formats import read_table
from torchmode._io.tables.names import OBJECTIVES, VARIABLES
from torchmode._io.tables.table import Run, Table
from torchmode._io.tables.wanted import Wanted
from torchmode._utils.fronts import is_nondominated
from torchmode._utils.plural import counted


class Fronts(NamedTuple):
    """The fronts in a file."""

    sets: dict[Run, np.ndarray]
    """Float64 [P, M] for each run, in the file's order. A run that found nothing has no rows."""
    names: list[str]
    """The objectives' labels, if it has a header."""
    maximize: list[bool] | None
    """Which objectives are maximised, if it says so."""
    reading: str
    """Which columns and rows were read, unless that is plain."""


class Designs(NamedTuple):
    """The P designs of a file, with what else it says about them."""

    x: np.ndarray
    """[P, D]"""
    places: list[str]
    """The file and line of each."""
    f: np.ndarray | None
    """[P, M]"""
    is_feasible: np.ndarray
    """[P]"""
    seeds: list[int] | None
    """From a file that is laid out as fronts.csv."""


def read_fronts(path: str | os.PathLike[str], wanted: Wanted) -> Fronts:
    """The feasible points of each run in a file."""
    table = read_table(Path(path), OBJECTIVES, wanted)
    table = screening.without_summaries(_reserving(table, wanted))
    table = dataclasses.replace(table, run_columns=columns.named_by_user(table, wanted.run_columns))
    objectives = columns.objectives(table, wanted)
    keys = table.run_columns or runs.run_columns(table, objectives)
    if wanted.is_reference:
        table = runs.split_loosely(table)
    elif keys:
        table = runs.split_by_columns(table, keys)
    elif not table.runs:
        table = runs.split_by_gaps(table, objectives)
    # In fronts.csv, a g1 or h1 that stands before the objectives is a variable.
    short = table.called(r"[gh]\d+") if runs.starts_with_seed(table) else []
    variables = [column for column in short if column < min(objectives)]
    constraints = screening.constraint_columns(table, [*variables, *objectives])
    kept = screening.without_infeasible(screening.without_unfinished(table), constraints)
    if not wanted.is_reference:
        runs.check_nothing_is_merged(kept, objectives, [*objectives, *keys, *constraints])
    if runs.starts_with_seed(table) and table.width > len(objectives) + 1 and not table.objectives:
        runs.warn_of_absent_seeds(table)

    f = kept.reals(objectives)
    f = _as_computed(f) if table.is_float32 else f
    members: dict[Run, list[int]] = {run: [] for run in table.runs}
    for index, row in enumerate(kept.rows):
        members[row.run].append(index)
    return Fronts(
        {run: f[indexes] for run, indexes in members.items()},
        [table.header[column] for column in objectives if table.header],
        _senses(table, objectives, wanted),
        _reading(kept, objectives, keys, len(table.rows) - len(kept.rows)),
    )


def read_reference(path: str | os.PathLike[str], wanted: Wanted) -> np.ndarray:
    """The non-dominated points [P, M] of all runs in a file."""
    fronts = read_fronts(path, wanted._replace(is_reference=True))
    return merge(fronts, fronts.maximize or wanted.maximize or False, path)


def merge(fronts: Fronts, maximize: bool | Sequence[bool], source: object) -> np.ndarray:
    """The points of all runs that no other dominates, as a reference front."""
    points = np.concatenate([*fronts.sets.values()])
    if not len(points):
        raise ValueError(f"{source} holds no feasible design, so it is no front. Give another.")
    is_one_run = sum(len(f) > 0 for f in fronts.sets.values()) == 1
    cost = points * np.where(maximize, -1, 1)
    is_kept = is_nondominated(cost, keep_copies=is_one_run)
    if is_one_run and not is_kept.all():
        warnings.warn(
            f"{source} serves as a reference front, so {(~is_kept).sum():,} of its {len(points):,} "
            "points were left out as dominated. Check what is maximised if that is unexpected.",
            stacklevel=2,
        )
    return points[is_kept]


def designs_in(
    table: Table, wanted: Wanted, readers: Mapping[str, Callable[[str], float]] | None = None
) -> Designs:
    """The designs in a table. `readers` give the numbers of variables whose cells hold text."""
    table = _reserving(table, wanted)
    # An option may well be called "max" or "mean".
    table = screening.without_unfinished(table if readers else screening.without_summaries(table))
    if not table.rows:
        raise ValueError(f"{table.source} holds no designs to start from. Give another file.")
    variables = columns.variables(table, wanted)
    convert = [(readers or {}).get(name, table.numerals.real) for name in wanted.variable_names]
    x = [list(map(table.read, convert, [row] * len(convert), variables)) for row in table.rows]

    has_own_layout = runs.starts_with_seed(table)
    objectives = columns.labelled_objectives(table, wanted)
    if has_own_layout and not objectives:
        objectives = [c for c in range(max(variables) + 1, table.width) if table.has_numbers(c)]
    has_values = objectives and np.isfinite(table.reals_or_nan(objectives, table.rows)).all()
    seeds = None
    if has_own_layout and has_values:
        seed = table.called("seed")[0]
        seeds = [table.read(table.numerals.whole, row, seed) for row in table.rows]
    constraints = screening.constraint_columns(table, [*variables, *objectives])
    return Designs(
        np.array(x, dtype=np.float64),
        list(map(table.place, table.rows)),
        _as_computed(table.reals(objectives)) if has_values else None,
        np.array([not screening.violates(table, row, constraints) for row in table.rows]),
        seeds,
    )


def _reserving(table: Table, wanted: Wanted) -> Table:
    own = {*wanted.variable_names, *wanted.objective_names}
    # Optuna's own "state" is no variable of that name, which would have its prefix.
    own = {name for name in own if VARIABLES.prefix + name not in table.header}
    return dataclasses.replace(table, reserved=table.reserved | own)


def _as_computed(f: np.ndarray) -> np.ndarray:
    """Values that were printed from float32, exactly as they were; any others unchanged."""
    with np.errstate(over="ignore", under="ignore"):
        single = f.astype(np.float32)
    return single.astype(np.float64) if (single.astype(str).astype(np.float64) == f).all() else f


def _senses(table: Table, objectives: Sequence[int], wanted: Wanted) -> list[bool] | None:
    stated = dict(zip(table.objectives, table.maximize, strict=False))
    labels = [table.label(column) for column in objectives]
    if not set(labels) <= set(stated):
        return None
    maximize = [stated[label] for label in labels]
    if wanted.maximize is not None and not np.all(np.equal(wanted.maximize, maximize)):
        raise ValueError(
            f"{table.source} was written with maximize={maximize}, but here it is "
            f"maximize={wanted.maximize}. Score it against its own problem."
        )
    return maximize


def _reading(table: Table, objectives: Sequence[int], keys: Sequence[int], left_out: int) -> str:
    ignored = [column for column in range(table.width) if column not in (*objectives, *keys)]
    parts = [f"runs by {table.listed(keys)}"] if keys else []
    if ignored:
        parts.append(f"ignored {table.listed(ignored)}")
    if left_out:
        parts.append(f"left out {counted(left_out, 'row')} as failed or infeasible")
    return "; ".join([f"objectives {table.listed(objectives)}", *parts]) if parts else ""
