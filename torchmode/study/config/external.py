"""Read an entry of a study's `algorithms` that is given as files of fronts."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from torchmode._io.patterns import matches
from torchmode._io.tables.points import read_fronts
from torchmode._io.tables.table import Run
from torchmode._io.tables.wanted import Wanted
from torchmode.study.config import fields
from torchmode.study.config.problems import by_problem_label
from torchmode.study.config.schema import ExternalFronts, ProblemEntry


def is_external(entry: Any) -> bool:
    return isinstance(entry, Mapping) and any(fields.spelling(key, ["files"]) for key in entry)


def read_external(
    entry: Mapping[str, Any], problems: Mapping[str, ProblemEntry], folder: Path
) -> tuple[str, dict[str, ExternalFronts]]:
    """Its label, and its fronts by problem."""
    table = fields.as_table(entry, ["label", "name", "files", "objectives", "run_column"])
    if not table.keys() & {"label", "name"}:
        raise ValueError('It has files, but needs label = "..." too, to call them by.')
    label = fields.as_label("label", table.get("label", table.get("name")))
    files = table["files"]
    if len(problems) == 1 and not isinstance(files, Mapping):
        files = dict.fromkeys(problems, files)
    choice = {
        "objectives": _as_columns("objectives", table.get("objectives", [])),
        "run_columns": _as_columns("run_column", table.get("run_column", [])),
    }
    with fields.at("files"):
        listed = by_problem_label(files, problems)
        if not listed:
            raise ValueError('It is empty. Give a file for a problem: { zdt1 = "zdt1.csv" }.')
        return label, {
            problem: _read_files(given, problems[problem], folder, choice)
            for problem, given in listed.items()
        }


def _as_columns(key: str, given: Any) -> list[str]:
    columns = given if isinstance(given, list | tuple) else [given]
    if not all(type(column) in (str, int) for column in columns):
        raise TypeError(f"{key} must name columns, or count them from 1, but got {given!r}.")
    return list(map(str, columns))


def _read_files(
    given: Any, problem_entry: ProblemEntry, folder: Path, choice: Mapping[str, Any]
) -> ExternalFronts:
    patterns = fields.as_list(problem_entry.label, given)
    paths = [path for pattern in patterns for path in _matches(pattern, folder)]
    if len({path.resolve() for path in paths}) < len(paths):
        raise ValueError(
            f"{problem_entry.label} lists a file twice, which would count its runs twice."
        )
    wanted = Wanted.of(problem_entry.problem)._replace(**choice)
    sets: list[tuple[Run, np.ndarray]] = []
    for path in paths:
        sets += read_fronts(path, wanted).sets.items()
    fronts = {run: points for run, points in sets if isinstance(run, int)}
    if len(fronts) < len(sets):  # as when each file is one run, or runs have names
        fronts = {number: points for number, (_, points) in enumerate(sets, 1)}
    return ExternalFronts(fronts, paths)


def _matches(pattern: Any, folder: Path) -> list[Path]:
    path = fields.as_path("Each entry", pattern, folder)
    found = matches(Path(pattern), folder)
    if not found[0].exists():
        raise ValueError(f"There is no file {path}.")
    return found
