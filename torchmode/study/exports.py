"""The files of a study that people and other tools read: the runs, the fronts, the versions."""

import contextlib
import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from torchmode._files.atomic import write_text
from torchmode._files.spreadsheet import write_csv
from torchmode.study.definition import Rival, Study
from torchmode.study.gathering import runs_of
from torchmode.study.outcome import Outcome
from torchmode.study.store import Run, Store

_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_LONGEST_NAME = 60


def export(outcome: Outcome, study: Study, store: Store) -> None:
    write_csv(outcome.folder / "runs.csv", *outcome._table())
    environment = json.dumps(outcome.environment, indent=2)
    write_text(outcome.folder / "environment.json", environment + "\n")
    _write_fronts(outcome, study, store)


def _file_names(labels: Iterable[str]) -> dict[str, str]:
    """For each label, a name that any system takes, and that no other has in any letter case."""
    names, taken = {}, set()
    for label in labels:
        stem = re.sub(r"[^\w=.,()-]+", "_", label)[:_LONGEST_NAME].strip("._") or "_"
        stem = f"_{stem}" if _RESERVED_ON_WINDOWS.match(stem) else stem
        name, number = stem, 1
        while name.casefold() in taken:
            number += 1
            name = f"{stem}-{number}"
        names[label] = name
        taken.add(name.casefold())
    return names


def _write_fronts(outcome: Outcome, study: Study, store: Store) -> None:
    root = outcome.folder / "fronts"
    folders, files = _file_names(study.subjects), _file_names(study.algorithms)
    paths = {pair: root / folders[pair[0]] / f"{files[pair[1]]}.csv" for pair in outcome.cells}
    rivals = [source for source in study.cells.values() if isinstance(source, Rival)]
    inputs = {path.resolve() for rival in rivals for path in rival.paths}
    _remove_stale(root, inputs | {path.resolve() for path in paths.values()})
    for pair, path in paths.items():
        source, names = study.cells[pair], outcome.problems[pair[0]].objective_names
        if not isinstance(source, Rival):
            problem = source.subject.problem
            rows = _rows(study.seeds, runs_of(source, study, store), problem.integer)
            write_csv(path, ["seed", *problem.variable_names, *names], rows)
        elif path.resolve() not in inputs:
            points = ([seed, *f] for seed, front in source.fronts.items() for f in front.tolist())
            write_csv(path, ["seed", *names], points)


def _remove_stale(root: Path, kept: set[Path]) -> None:
    """Remove the fronts of labels that the study no longer has. The store keeps their runs."""
    for path in list(root.glob("*/*.csv")):
        if path.resolve() not in kept:
            path.unlink()
            with contextlib.suppress(OSError):
                path.parent.rmdir()


def _rows(seeds: list[int], runs: list[Run], integer: tuple[bool, ...]) -> Iterator[list[Any]]:
    whole = [index for index, is_whole in enumerate(integer) if is_whole]
    for seed, run in zip(seeds, runs, strict=True):
        # Every digit of the objectives, so that scoring the file gives the study's own numbers.
        for x, f in zip(run.x.tolist(), run.f.tolist(), strict=True):
            for index in whole:
                x[index] = int(x[index])
            yield [seed, *x, *f]
