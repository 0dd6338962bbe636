"""The files that a study ends with: its outcome, the runs, the fronts and the versions."""

import contextlib
import functools
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import torch

from torchmode._io.atomic import write_text
from torchmode._io.spreadsheet import write_csv
from torchmode._io.tables.description import description_path, write_fronts
from torchmode.problem import Problem
from torchmode.results.front import columns_of, unpacked_front
from torchmode.results.table import as_rows
from torchmode.study.analysis.collect import runs_of
from torchmode.study.analysis.file_names import file_names
from torchmode.study.config.schema import ExternalFronts, Study
from torchmode.study.outcome import Outcome, runs_table
from torchmode.study.storage import outcome_file
from torchmode.study.storage.store import Store, StoredRun

_FRONTS = "fronts"


def check_inputs(study: Study, folder: Path) -> None:
    """Refuse a file that `export` may replace: the next start would read other numbers from it."""
    inputs = [entry.front_file for entry in study.problems.values() if entry.front_file]
    for cell in study.cells.values():
        if isinstance(cell, ExternalFronts):
            inputs += cell.paths
    for path in inputs:
        if path.resolve().is_relative_to((folder / _FRONTS).resolve()):
            raise ValueError(
                f"The study reads {path}, but also rewrites {folder / _FRONTS}. Copy it to "
                "another folder, and name the copy."
            )


def export(outcome: Outcome, study: Study, store: Store) -> None:
    _remove_stale(outcome)
    outcome_file.save(outcome)
    write_csv(outcome.folder / "runs.csv", *runs_table(outcome))
    environment = json.dumps(outcome.environment, indent=2)
    write_text(outcome.folder / "environment.json", environment + "\n")
    _write_fronts(outcome, study, store)


def _front_files(outcome: Outcome) -> dict[tuple[str, str], Path]:
    root = outcome.folder / _FRONTS
    folders = dict(zip(outcome.problems, file_names(outcome.problems), strict=True))
    files = dict(zip(outcome.algorithms, file_names(outcome.algorithms), strict=True))
    return {
        (problem, algorithm): root / folders[problem] / f"{files[algorithm]}.csv"
        for problem, algorithm in outcome.cells
    }


def _write_fronts(outcome: Outcome, study: Study, store: Store) -> None:
    for (problem_label, algorithm_label), path in _front_files(outcome).items():
        source = study.cells[problem_label, algorithm_label]
        info = outcome.problems[problem_label]
        names = info.objective_names
        write = functools.partial(write_fronts, path, objectives=names, maximize=info.maximize)
        if isinstance(source, ExternalFronts):
            points = ([seed, *f] for seed, front in source.fronts.items() for f in front.tolist())
            write(["seed", *names], points, seeds=list(source.fronts))
        elif source.problem.variables is not None:
            runs = runs_of(source, study, store)
            write(*_named_table(source.problem, study.seeds, runs), seeds=study.seeds)
        else:
            problem = source.problem
            rows = _rows(study.seeds, runs_of(source, study, store), problem.integer)
            write(["seed", *problem.variable_names, *names], rows, seeds=study.seeds)


def _remove_stale(outcome: Outcome) -> None:
    """Remove the fronts that only the previous outcome has. The store keeps their runs."""
    previous = outcome_file.load_previous(outcome.folder)
    if previous is None:
        return
    for path in set(_front_files(previous).values()) - set(_front_files(outcome).values()):
        for file in (description_path(path), path):
            file.unlink(missing_ok=True)
            with contextlib.suppress(OSError):
                file.parent.rmdir()


def _rows(
    seeds: list[int], runs: list[StoredRun], integer: tuple[bool, ...]
) -> Iterator[list[Any]]:
    whole = [index for index, is_whole in enumerate(integer) if is_whole]
    for seed, run in zip(seeds, runs, strict=True):
        # Every digit of the objectives, so that scoring the file gives the study's own numbers.
        for x, f in zip(run.x.tolist(), run.f.tolist(), strict=True):
            for index in whole:
                x[index] = int(x[index])
            yield [seed, *x, *f]


def _named_table(
    problem: Problem, seeds: list[int], runs: list[StoredRun]
) -> tuple[list[str], list[list[Any]]]:
    """The header and the rows of `Result.to_csv`. The runs need not have the same extra outputs."""
    header, rows = dict.fromkeys(["seed"]), []
    for seed, run in zip(seeds, runs, strict=True):
        tensors = {"x": torch.from_numpy(run.x), "f": torch.from_numpy(run.f), **run.outputs}
        columns = columns_of(unpacked_front(problem, tensors), as_text=True)
        header |= dict.fromkeys(columns)
        rows += [{"seed": seed} | row for row in as_rows(columns)]
    return list(header), [[row.get(name) for name in header] for row in rows]
