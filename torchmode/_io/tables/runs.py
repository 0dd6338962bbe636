"""Which run each row of a table belongs to."""

import dataclasses
import itertools
import warnings
from collections.abc import Sequence
from pathlib import PurePath

from torchmode._io.tables import evidence
from torchmode._io.tables.names import VARIABLES, listed
from torchmode._io.tables.rows import SPACES
from torchmode._io.tables.table import Row, Run, Table

_ID = "[ _]?(id|no|nr|number|index|idx)"
_SURE = ("seed", "run", "set")
_LIKELY = rf"((random[ _]?)?seed|run|trial|rep(eat|etition|licate|lication)?)({_ID})?"
_LEVELS = r"|unnamed: \d+|level_\d+"
_INDEXES = rf"{_LEVELS}|#|index|id|row|no\.?|number"
_EXPERIMENTS = "algorithm|method|problem|instance|generation"
# These are also common names of a tuned variable, so they get only a warning.
_MAYBE_EXPERIMENTS = "algo?|solver|optimi[sz]er|gen"
_TABLE_SUFFIXES = {".csv", ".tsv", ".tab"}
_MAX_SPARSITY = 10  # seeds that lie further apart were chosen so

BOOKKEEPING = "|".join([*_SURE, _LIKELY, _INDEXES, _EXPERIMENTS, _MAYBE_EXPERIMENTS])
"""The labels of columns that hold neither objectives nor variables."""


def starts_with_seed(table: Table) -> bool:
    """Whether it begins as fronts.csv does, perhaps after an index that pandas added."""
    indexes = table.called(_INDEXES)
    return next((c for c in range(table.width) if c not in indexes), None) in table.called("seed")


def run_columns(table: Table, taken: Sequence[int]) -> list[int]:
    """The columns whose labels say that they tell runs apart."""
    for name in _SURE:
        if found := [column for column in table.called(name) if column not in taken]:
            if len(found) > 1:
                raise ValueError(f"{table.source} has two columns called {name!r}. Rename one.")
            return found
    for column in table.called(_LIKELY):
        if column not in taken and _has_repeats(table.cells(column)):
            return [column]
    # pandas.concat(keys=...) puts the keys into unnamed columns, before the frames' own index.
    unnamed = table.called(_LEVELS)
    levels = list(itertools.takewhile(unnamed.__contains__, range(table.width)))[:-1]
    cells = {column: table.cells(column) for column in levels}
    return [c for c in levels if any(a == b or not b for a, b in itertools.pairwise(cells[c]))]


def split_loosely(table: Table) -> Table:
    """Part the rows wherever anything may mark another run, for a caller that merges them again."""
    columns = table.called(f"{'|'.join(_SURE)}|{_EXPERIMENTS}|{_MAYBE_EXPERIMENTS}")
    columns += run_columns(table, ())
    gaps = itertools.accumulate(int(row.after_gap) for row in table.rows)
    marks = zip(table.rows, gaps, strict=True)
    return _with_runs(table, [str((row.run, n, *map(row.cell, columns))) for row, n in marks])


def split_by_columns(table: Table, columns: Sequence[int]) -> Table:
    keys = [_keys(table, column) for column in columns]
    joined = keys[0] if len(keys) == 1 else ["/".join(map(str, k)) for k in zip(*keys, strict=True)]
    # The runs that the file lists are seeds, which another column does not count.
    is_by_seed = list(columns) == table.called("seed")
    return _with_runs(table if is_by_seed else dataclasses.replace(table, runs=()), joined)


def split_by_gaps(table: Table, objectives: Sequence[int]) -> Table:
    """In plain text, blank lines and comments part the runs. A CSV or a sheet holds one."""
    gaps = [row.after_gap and index > 0 for index, row in enumerate(table.rows)]
    if not any(gaps):
        return _with_runs(table, [1] * len(gaps))
    numbers = list(itertools.accumulate(gaps, initial=1))[1:]
    first_gap = table.rows[gaps.index(True)]
    suffixes = set(map(str.lower, PurePath(table.source).suffixes))
    is_plain = not (table.header or _TABLE_SUFFIXES & suffixes)
    if table.delimiter == SPACES or (table.delimiter == "\t" and is_plain):
        if numbers[-1] == len(numbers) > 2:
            raise table.fault(
                first_gap,
                "a gap comes before every point, so this may be one front or many of one point "
                "each. Remove the blank lines, or add a header with a column 'seed'.",
            )
        return _with_runs(table, numbers)
    if evidence.are_separate_fronts(table, objectives, evidence.by_run(table)):
        raise table.fault(
            first_gap,
            "the gap above may be an empty row, or the start of another run: the rows on each "
            "side form a front, but not together. Remove the gaps if this is one set, or add a "
            "header with a column 'seed'.",
        )
    return _with_runs(table, [1] * len(gaps))


def check_nothing_is_merged(table: Table, objectives: Sequence[int], used: Sequence[int]) -> None:
    """Refuse or warn if an unused column seems to tell apart rows that count as one run."""
    groups = evidence.by_run(table)
    for column in table.called(_EXPERIMENTS):
        cells = table.cells(column)
        other = next((row for row in table.rows if row.cell(column) != cells[0]), None)
        if other and column not in used:
            raise table.fault(
                other,
                f"the {table.header[column]} changes from {cells[0]!r} to {other.cell(column)!r}. "
                "Give each its own file, or name the column in --run-column.",
            )
    is_explained = len(groups) > 1 and evidence.form_fronts(table, objectives, groups)
    likely, indexes = table.called(_MAYBE_EXPERIMENTS), table.called(_INDEXES)
    is_trials = any(VARIABLES.is_prefixed(label) for label in table.header)
    for column in table.called(".*") if table.header else range(table.width):
        if column in used or VARIABLES.claims(table.label(column)):
            continue
        # Optuna's attributes repeat, as its generation does, but its numbers only in joined tables.
        if (is_explained or is_trials) and column not in (*likely, *indexes):
            continue
        if not table.header and table.has_numbers(column):
            continue
        if values := _dividing_values(groups, column, is_index=column in indexes):
            warnings.warn(
                f"{table.source}: {table.label(column)} was ignored, so its rows with "
                f"{listed(values)} count as one front. If it tells runs apart, name it in "
                "--run-column, or give each run its own file.",
                stacklevel=2,
            )


def warn_of_absent_seeds(table: Table) -> None:
    """In a fronts.csv without its description, a seed that found nothing has left no trace."""
    seeds = {run for run in table.runs if isinstance(run, int)}
    if not seeds or max(seeds) >= _MAX_SPARSITY * len(seeds):
        return
    if absent := [str(seed) for seed in range(1, max(seeds)) if seed not in seeds]:
        warnings.warn(
            f"{table.source} has no rows for the seeds {listed(absent)}. If those ran and found "
            "nothing feasible, a mean leaves them out: score the saved result instead.",
            stacklevel=2,
        )


def _dividing_values(groups: list[list[Row]], column: int, is_index: bool) -> list[str]:
    """The values of `column` in the first run that they divide into groups; else nothing."""
    for rows in groups:
        cells = [row.cell(column) for row in rows]
        values = list(dict.fromkeys(cells))
        most = len(cells) - 1 if is_index else len(cells) / 2
        if 1 < len(values) <= most and all(values):
            return values
    return []


def _has_repeats(cells: list[str]) -> bool:
    return len(set(cells)) < len(cells)


def _keys(table: Table, column: int) -> list[Run]:
    if column in table.called(_LEVELS):
        # In a workbook, pandas writes a key only where it changes.
        cells = table.cells(column)
        for index in range(1, len(cells)):
            cells[index] = cells[index] or cells[index - 1]
        return [int(cell) if cell.isdecimal() and len(cell) < 20 else cell for cell in cells]
    if table.has_numbers(column) or not all(table.cells(column)):
        return [table.read(table.numerals.whole, row, column) for row in table.rows]
    return list(table.cells(column))


def _with_runs(table: Table, keys: Sequence[Run]) -> Table:
    rows = [row._replace(run=key) for row, key in zip(table.rows, keys, strict=True)]
    return dataclasses.replace(table, rows=rows, runs=list(dict.fromkeys([*table.runs, *keys])))
