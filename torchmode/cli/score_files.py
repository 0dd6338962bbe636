"""Indicators of the fronts in files: tables from any tool, and saved results."""

import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import torch

from torchmode import indicators
from torchmode._io import container
from torchmode._io.atomic import check_writable
from torchmode._io.spreadsheet import write_csv
from torchmode._io.tables.points import read_fronts, read_points
from torchmode.indicators.catalog import INDICATORS, MAX_OBJECTIVES_FOR_VOLUME, canonical_name
from torchmode.problem import Problem
from torchmode.results.result import Result, load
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
    """
    asked = list(dict.fromkeys(map(canonical_name, names or ())))
    saved = {
        path: load(path)
        for path in filter(None, [*paths, front])
        if path.is_file() and container.is_container(path)
    }
    problem = problem or next((result.problem for result in saved.values()), None)
    if problem is None and not (front or ref or asked):
        raise ValueError("Say what to measure against: give --problem NAME, --front FILE or --ref.")
    n_obj, columns = (problem.n_obj, problem.objective_names) if problem else (None, None)
    n_obj_of_ref = len(ref) if ref else None
    reference: np.ndarray | None
    if front in saved:
        reference = _merged_front(front, saved[front])
    elif front:
        reference = read_points(front, n_obj=n_obj or n_obj_of_ref, names=columns)
    else:
        known = problem.pareto_front() if problem else None
        reference = None if known is None else known.numpy()
    n_obj = n_obj or (n_obj_of_ref if reference is None else reference.shape[1])

    fronts = {}
    for path in paths:
        if path in saved:
            fronts[path] = _fronts_by_seed(saved[path])
        else:
            n_var = problem.n_var if problem else None
            fronts[path] = read_fronts(path, n_obj=n_obj, names=columns, n_var=n_var)
        n_obj = n_obj or next(iter(fronts[path].values())).shape[1]
    assert n_obj is not None
    problem = _with_senses(problem, maximize, n_obj)
    for path, result in saved.items():
        _check_alike(path, result, problem, n_obj)
    point = _reference_point(problem, ref, reference, n_obj)
    references = {"front": reference, "ref": point, "cec2007": problem.cec2007}
    missing = [need for need, given in references.items() if given is None]
    chosen = _choose_indicators(asked, missing, n_obj)

    def measure(f: np.ndarray) -> list[float]:
        points = torch.from_numpy(f)
        return [float(score_on(problem, name, points, None, reference, point)) for name in chosen]

    rows = [
        [str(path), seed, len(f), *measure(f)]
        for path, sets in fronts.items()
        for seed, f in sets.items()
    ]
    header = ["file", "seed", "points", *chosen]
    return Scores(header, rows, point if "hypervolume" in chosen else None)


def _fronts_by_seed(result: Result) -> dict[int, np.ndarray]:
    return {seed: result.front(seed).f.double().numpy() for seed in result.seeds}


def _merged_front(path: Path, result: Result) -> np.ndarray:
    if not result.feasible.any():
        raise ValueError(f"{path} holds no feasible design, so it is no front. Give another.")
    merged = indicators.merged_front(result.f, result.mask, maximize=result.problem.maximize)
    return merged.f.numpy()


def _senses(problem: Problem, n_obj: int) -> list[bool]:
    return np.broadcast_to(problem.maximize, n_obj).tolist()


def _with_senses(
    problem: Problem | None, maximize: bool | Sequence[int] | None, n_obj: int
) -> Problem:
    """`problem`, or a stand-in that holds nothing but what is maximised."""
    numbers = range(1, n_obj + 1)
    chosen = numbers if maximize is True else maximize or ()
    if not set(chosen) <= set(numbers):
        raise ValueError(f"--maximize got {list(chosen)}, but the objectives are 1 to {n_obj}.")
    senses = [number in chosen for number in numbers]
    if problem is None:
        return Problem(None, [0], [1], senses)
    if maximize and senses != _senses(problem, n_obj):
        raise ValueError(
            f"--maximize contradicts {problem.name}, which has maximize={problem.maximize}. "
            "Leave it out."
        )
    return problem


def _check_alike(path: Path, result: Result, problem: Problem, n_obj: int) -> None:
    own = result.f.shape[-1]
    if own != n_obj or _senses(result.problem, own) != _senses(problem, n_obj):
        raise ValueError(
            f"{path} holds {result.problem.name}, with {own} objectives and maximize="
            f"{result.problem.maximize}, but {problem.name} has {n_obj} and maximize="
            f"{problem.maximize}. Score it against its own problem."
        )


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
