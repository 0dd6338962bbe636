"""Read our own files as tables: a saved result, and a CSV with its description."""

import collections
import contextlib
import dataclasses
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from torchmode._io import container
from torchmode._io.tables.description import Description, description_path, read_description
from torchmode._io.tables.names import find_all, find_each
from torchmode._io.tables.table import Row, Table

_RESULT = "result.safetensors"


def table_of_result(path: Path) -> Table:
    """The objectives of a saved result."""
    described, f = _read_result(path)
    seeds = (
        seed for seed, n in zip(described.seeds, described.points, strict=True) for _ in range(n)
    )
    rows = [
        Row(number, list(map(repr, point)), run=seed)
        for number, (seed, point) in enumerate(zip(seeds, f.tolist(), strict=True), 1)
    ]
    table = Table(str(path), described.objectives, rows, unit="point")
    return _with(table, described._replace(dtype="float64"), has_all_seeds=True)


def empty_table(path: Path, text: str) -> Table | None:
    """The table of runs that all found nothing, if the file is one: it has only a header."""
    if "\n" in text.strip() or not description_path(path).is_file():
        return None
    described = read_description(description_path(path))
    if any(described.points):
        return None
    return _with(Table(str(path), described.columns, []), described, has_all_seeds=True)


def with_description(table: Table, path: Path) -> Table:
    """`table` with its description, or with that of a table beside it of which it is a copy."""
    if not (seed := table.called("seed")):
        return table
    seeds = map(table.numerals.real_or_nan, table.cells(seed[0]))
    sizes = collections.Counter(seed for seed in seeds if not math.isnan(seed))
    if description_path(path).is_file():
        own = read_description(description_path(path))
        # Another table may have taken the file's name.
        if set(find_each(table.header, own.columns[1:], table.source)) != {None}:
            return _with(table, own, has_all_seeds=sizes.keys() == own.rows_by_seed().keys())
    for other in _descriptions_in(path.parent):
        if sizes == other.rows_by_seed() and find_all(table.header, other.columns, table.source):
            return _with(table, other, has_all_seeds=True)
    return table


def _descriptions_in(folder: Path) -> Iterator[Description]:
    """The first release wrote no description, but its result serves as one."""
    for path in [*sorted(folder.glob("*.csv.json")), *folder.glob(_RESULT)]:
        with contextlib.suppress(OSError, ValueError):
            yield _read_result(path)[0] if path.name == _RESULT else read_description(path)


def _read_result(path: Path) -> tuple[Description, np.ndarray]:
    """The description of a result's table, and the objectives [P, M] of its rows."""
    stored, tensors = container.read(path, "result", container.RESULT_VERSION)
    problem, f, mask = stored["problem"], tensors["f"].numpy(), tensors["mask"].numpy()
    objectives = problem["objective_names"]
    described = Description(
        columns=["seed", *problem["variable_names"], *objectives],
        objectives=objectives,
        maximize=np.broadcast_to(problem["maximize"], len(objectives)).tolist(),
        seeds=stored["seeds"],
        points=mask.sum(-1).tolist(),
        dtype=f.dtype.name,
    )
    return described, f[mask]


def _with(table: Table, described: Description, has_all_seeds: bool) -> Table:
    """A table from which a user removed some seeds does not get back those without rows."""
    places = find_each(table.header, described.columns, table.source)
    pairs = zip(described.columns, places, strict=True)
    spelt = {name: table.header[place] for name, place in pairs if place is not None}
    return dataclasses.replace(
        table,
        runs=described.seeds if has_all_seeds else (),
        objectives=[spelt.get(name, name) for name in described.objectives],
        maximize=described.maximize,
        reserved=frozenset(label for name, label in spelt.items() if name != "seed"),
        is_float32=described.dtype == "float32",
    )
