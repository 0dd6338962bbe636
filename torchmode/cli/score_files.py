"""Indicators of the fronts in files: tables from any tool, and saved results."""

import itertools
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import torch

from torchmode._io import container
from torchmode._io.atomic import check_writable
from torchmode._io.spreadsheet import write_csv
from torchmode._io.tables.names import OBJECTIVES
from torchmode._io.tables.points import Fronts, merge, read_fronts
from torchmode._io.tables.wanted import Wanted
from torchmode.indicators.catalog import INDICATORS, MAX_OBJECTIVES_FOR_VOLUME, canonical_name
from torchmode.problem import Problem
from torchmode.results.result import load
from torchmode.results.scores import default_reference_point, score_on

_DEFAULT_INDICATORS = ("hypervolume", "igd", "igd_plus", "gd", "spacing")
_HOW_TO_GIVE = {
    "front": "a reference front. Give --front FILE, or a --problem whose front is known",
    "ref": "a reference point. Give --ref, --front or --problem",
    "cec2007": "a --problem of the CEC 2007 competition. Use r2 for any other",
}


class Scores(NamedTuple):
    """One row for each front: its file, seed and number of points, then the indicators."""

    header: list[str]
    rows: list[list[Any]]
    ref: list[float] | None
    """The reference point, if the hypervolume is among the indicators."""
    readings: dict[Path, str]
    """Which columns and rows were read, for each file in which that is not plain."""

    def rows_with_summaries(self) -> Iterator[list[Any]]:
        """The rows, with the mean and the standard deviation below each file of several fronts."""
        for file, group in itertools.groupby(self.rows, lambda row: row[0]):
            rows = list(group)
            yield from rows
            if len(rows) > 1:
                values = np.array([row[2:] for row in rows], dtype=np.float64)
                with np.errstate(invalid="ignore"):  # an empty front is infinitely far away
                    summaries = {"mean": values.mean(0), "sd": values.std(0, ddof=1)}
                yield from ([file, label, *line.tolist()] for label, line in summaries.items())

    def write(self, path: Path) -> None:
        write_csv(path, self.header, self.rows)


def check_output(path: Path, inputs: Sequence[Path], overwrite: bool) -> None:
    """Refuse, before any work, a path that cannot be written or whose file would be lost."""
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder, but --out needs the name of a CSV file.")
    if path.exists() and any(one.exists() and path.samefile(one) for one in inputs):
        raise FileExistsError(f"{path} is one of the files to read. Give --out another.")
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists. Give another file, or --overwrite.")
    check_writable(path)


def score_files(
    paths: Sequence[Path],
    *,
    problem: Problem | None = None,
    front: Path | None = None,
    ref: Sequence[float] | None = None,
    maximize: bool | Sequence[int] | None = None,
    names: Sequence[str] | None = None,
    objectives: Sequence[str] = (),
    run_columns: Sequence[str] = (),
    normalize: bool = False,
) -> Scores:
    """The indicators `names` of every front in `paths`, whose points count as they stand.

    Args:
        paths: Tables of points, or saved results.
        problem: It gives the senses, and the default `front` and `ref`. Without it, the first
            saved result's problem does.
        front: A file of reference points.
        ref: The hypervolume's reference point.
        maximize: True, or the maximised objectives counted from 1, where no problem says so.
        names: By default, the usual indicators for which enough is known.
        objectives: The columns that hold them, by label or by number from 1.
        run_columns: The columns that tell runs apart, likewise.
        normalize: Whether to scale each objective so that the reference front spans 0 to 1.
    """
    asked = list(dict.fromkeys(map(canonical_name, names or ())))
    if problem is None and not objectives:
        given = filter(None, [*paths, front])
        saved = (path for path in given if path.is_file() and container.is_container(path))
        problem = next((load(path).problem for path in saved), None)
    if problem is None and not (front or ref or asked):
        raise ValueError("Say what to measure against: give --problem NAME, --front FILE or --ref.")
    wanted = Wanted.of(problem) if problem else Wanted()
    wanted = wanted._replace(
        n_obj=wanted.n_obj or len(ref or ()) or None, objectives=objectives, run_columns=run_columns
    )
    files = _Files(wanted)
    pooled = files.read(front, is_reference=True) if front else None
    fronts = {path: files.read(path) for path in paths}
    n_obj = files.wanted.n_obj
    assert n_obj is not None
    are_senses_known = any(one is not None for one in (problem, maximize, files.wanted.maximize))
    problem = _with_senses(problem, maximize, files.wanted.maximize, n_obj)
    known = None if pooled else problem.pareto_front()
    reference = None if known is None else known.numpy()
    if pooled:
        reference = merge(pooled, problem.maximize, front)
    point = _reference_point(problem, ref, reference, n_obj)
    references = {"front": reference, "ref": point, "cec2007": problem.cec2007}
    missing = [need for need, given in references.items() if given is None]
    if normalize and reference is None:
        raise ValueError(f"--normalize takes its scale from {_HOW_TO_GIVE['front']}.")
    chosen = _choose_indicators(asked, missing, n_obj)

    def measure(f: np.ndarray) -> list[float]:
        points = torch.from_numpy(f)
        return [
            float(score_on(problem, name, points, None, reference, point, normalize))
            for name in chosen
        ]

    has_volume = any(INDICATORS[name].needs == "ref" for name in chosen)
    if has_volume and ref and not are_senses_known:
        _warn_if_beyond(ref, fronts)
    rows = [
        [str(path), seed, len(f), *measure(f)]
        for path, found in fronts.items()
        for seed, f in found.sets.items()
    ]
    header = ["file", "seed", "points", *chosen]
    return Scores(header, rows, point if has_volume else None, files.readings)


class _Files:
    """Reads files in turn. What one shows of the objectives holds for the next."""

    def __init__(self, wanted: Wanted) -> None:
        self.wanted = wanted
        self.readings: dict[Path, str] = {}

    def read(self, path: Path, is_reference: bool = False) -> Fronts:
        wanted = self.wanted
        if is_reference:
            found = read_fronts(path, wanted._replace(is_reference=True, run_columns=()))
        else:
            found = read_fronts(path, wanted)
        own = [name for name in found.names if OBJECTIVES.number(name) is None]
        self.wanted = wanted._replace(
            n_obj=next(iter(found.sets.values())).shape[1],
            maximize=found.maximize if wanted.maximize is None else wanted.maximize,
            likely_names=wanted.likely_names or (own if own == found.names and all(own) else ()),
        )
        if found.reading:
            self.readings[path] = found.reading
        return found


def _warn_if_beyond(ref: Sequence[float], fronts: Mapping[Path, Fronts]) -> None:
    """A maximised objective that nothing declares gives a hypervolume of 0."""
    for path, found in fronts.items():
        f = np.concatenate([*found.sets.values()])
        beyond = ",".join(str(index + 1) for index in np.flatnonzero((f >= ref).all(0)))
        if len(f) and beyond:
            warnings.warn(
                f"No point of {path} lies below --ref in objective {beyond}, so its hypervolume "
                f"is 0. If that is maximised, give --maximize {beyond}.",
                stacklevel=2,
            )


def _senses(problem: Problem, n_obj: int) -> list[bool]:
    return np.broadcast_to(problem.maximize, n_obj).tolist()


def _with_senses(
    problem: Problem | None,
    maximize: bool | Sequence[int] | None,
    stated: bool | Sequence[bool] | None,
    n_obj: int,
) -> Problem:
    """`problem`, or a stand-in that holds nothing but what is maximised."""
    numbers = range(1, n_obj + 1)
    chosen = numbers if maximize is True else maximize or ()
    if not set(chosen) <= set(numbers):
        raise ValueError(f"--maximize got {list(chosen)}, but the objectives are 1 to {n_obj}.")
    senses = [number in chosen for number in numbers]
    if problem is None:
        problem = Problem(None, [0], [1], senses if stated is None else stated, name="a file")
    if maximize and senses != _senses(problem, n_obj):
        raise ValueError(
            f"--maximize contradicts {problem.name}, which has maximize={problem.maximize}. "
            "Leave it out."
        )
    return problem


def _reference_point(
    problem: Problem, ref: Sequence[float] | None, front: np.ndarray | None, n_obj: int
) -> list[float] | None:
    if ref is None:
        point = default_reference_point(problem, front)
        return None if point is None else point.tolist()
    if len(ref) != n_obj or not np.isfinite(ref).all():
        raise ValueError(f"--ref is {ref}, but needs {n_obj} finite numbers, one per objective.")
    return list(ref)


def _choose_indicators(asked: list[str], missing: list[str], n_obj: int) -> list[str]:
    for name in asked:
        needs = INDICATORS[name].needs
        if needs in missing:
            raise ValueError(f"{name} needs {_HOW_TO_GIVE[str(needs)]}.")
    if asked:
        return asked
    names = [name for name in _DEFAULT_INDICATORS if INDICATORS[name].needs not in missing]
    if n_obj > MAX_OBJECTIVES_FOR_VOLUME and "hypervolume" in names:
        names.remove("hypervolume")
    return names
