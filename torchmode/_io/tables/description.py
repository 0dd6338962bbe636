"""Our own tables of fronts: a plain CSV, and beside it a JSON file with what a CSV cannot say."""

import collections
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from torchmode._io.atomic import write_text
from torchmode._io.spreadsheet import write_csv

FORMAT_VERSION = 1


class Description(NamedTuple):
    columns: list[str]
    objectives: list[str]
    maximize: list[bool]
    seeds: list[int]
    """All that ran, including those that found nothing feasible and so have no rows."""
    points: list[int]
    """The number of rows of each seed."""
    dtype: str
    """That of the objectives, whose text has just enough digits for it."""

    def rows_by_seed(self) -> dict[float, int]:
        """The seeds that have rows, as floats, which is how they leave a spreadsheet."""
        sizes: collections.Counter[float] = collections.Counter()
        for seed, points in zip(self.seeds, self.points, strict=True):
            sizes[float(seed)] += points
        return +sizes


def description_path(table: Path) -> Path:
    """Beside the table; but apart in a study, since scripts read every file below its fronts/."""
    folder = table.absolute().parent
    if folder.parent.name == "fronts" and (folder.parents[1] / "study.json").is_file():
        folder = folder.parents[1] / "descriptions" / folder.name
    return folder / f"{table.name}.json"


def write_fronts(
    path: Path,
    header: Sequence[str],
    rows: Iterable[Sequence[Any]],
    *,
    objectives: Sequence[str],
    maximize: bool | Sequence[bool],
    seeds: Sequence[int],
) -> None:
    """Write a table and its description. `header` has "seed" first, and may have any others."""
    rows = list(rows)
    points = collections.Counter(row[0] for row in rows)
    is_single = rows and isinstance(rows[0][header.index(objectives[0])], np.float32)
    described = Description(
        columns=list(header),
        objectives=list(objectives),
        maximize=np.broadcast_to(maximize, len(objectives)).tolist(),
        seeds=list(seeds),
        points=[points[seed] for seed in seeds],
        dtype="float32" if is_single else "float64",
    )
    write_csv(path, header, rows)
    content = {"format": "fronts", "version": FORMAT_VERSION, **described._asdict()}
    write_text(description_path(path), json.dumps(content) + "\n")


def read_description(path: Path) -> Description:
    try:
        content = json.loads(path.read_bytes())
        if content["format"] == "fronts" and content["version"] > FORMAT_VERSION:
            raise ValueError("it is of a later format, so upgrade torchmode")
        described = Description(*(content[field] for field in Description._fields))
        columns, objectives, maximize, seeds, points, _ = described
        kinds = ((columns, str), (objectives, str), (maximize, bool), (seeds, int), (points, int))
        if not all(type(part) is list and set(map(type, part)) == {kind} for part, kind in kinds):
            raise ValueError("a list holds the wrong kind of value")
        if len(objectives) != len(maximize) or len(seeds) != len(points):
            raise ValueError("two lists differ in length")
        if not all(abs(seed) < 2**64 for seed in seeds):
            raise ValueError("a seed is too large")
    except (KeyError, TypeError, ValueError, RecursionError) as error:
        raise ValueError(
            f"{path} should describe a table of fronts, but cannot be read ({error}). Restore it, "
            "or delete it."
        ) from None
    return described
