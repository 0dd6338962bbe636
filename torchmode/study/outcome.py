"""What a study found, as plain records. Arrays are numpy's, and no objective is negated."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from torchmode._utils.lazy import require

if TYPE_CHECKING:
    from pandas import DataFrame

RUN_COUNTS = {"failures": int, "evaluations": int, "seconds": float}
"""The fields of a `Cell` that end each row of `runs.csv`, and their types there."""


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class ProblemInfo:
    """A problem, and what its runs were measured against.

    Attributes:
        label: What the tables call it.
        name: The problem's own name, with its options, such as "zdt6(n_var=30)".
        objective_names: One name for each of the M objectives.
        maximize: One bool for each objective.
        evaluations: The budget of a run, if it was given in evaluations.
        generations: The budget of a run, if it was given in generations.
        front: The reference front, float64 [P, M]; `None` if there is no point to put in it.
        reference_point: The point that bounds the hypervolume, float64 [M]; likewise.
        front_is_merged: Whether `front` is the merged front of the study, for want of a known one.
        point_is_merged: Whether `reference_point` was made from the merged front.
    """

    label: str
    name: str
    objective_names: tuple[str, ...]
    maximize: tuple[bool, ...]
    evaluations: int | None = None
    generations: int | None = None
    front: np.ndarray | None = None
    reference_point: np.ndarray | None = None
    front_is_merged: bool = False
    point_is_merged: bool = False


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class AlgorithmInfo:
    """One column of the tables: an algorithm at one point of its sweep, or an external result.

    Attributes:
        label: What the tables call it, such as "pareto_de F=0.3 CR=0.1".
        name: The algorithm's own name, such as "pareto_de"; for files, the label.
        group: The label without the swept values.
        entry: The position of its `[[algorithms]]` table, from 0. A sweep's points share it.
        settings: Every setting, swept ones included, but without those for single problems.
        swept: The values of the swept settings, in the order of the sweep.
        is_file: Whether its fronts were read from files.
    """

    label: str
    name: str
    group: str
    entry: int
    settings: dict[str, Any] = dataclasses.field(default_factory=dict)
    swept: dict[str, Any] = dataclasses.field(default_factory=dict)
    is_file: bool = False


class Curves(NamedTuple):
    """The indicators of a cell's runs, or its first 100, at T record points, the end included."""

    evaluations: np.ndarray
    """int64 [T]"""
    scores: dict[str, np.ndarray]
    """float64 [T, R] by indicator. Costly indicators may be missing."""


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Cell:
    """The R runs of one algorithm on one problem. R may differ between cells.

    Attributes:
        seeds: The seed of each run; for a file, the number of each set.
        f: The fronts, float64 [R, K, M]. Padding holds NaN.
        mask: Bool [R, K], true for the points of `f`. A run that found nothing feasible has none.
        scores: float64 [R] by indicator, which may be NaN or infinite for too few points. An
            indicator that is not defined for the problem, as "spread" beyond two objectives, is
            missing, and so is "hypervolume" beyond six unless the study lists it.
        settings: The settings on this problem.
        curves: The convergence, where it was recorded.
        failures: The failed evaluations of each run, float64 [R]. This and the next two are `None`
            for a file. NaN stands where a run is from a version that did not store it.
        evaluations: The evaluations of each run, int64 [R].
        seconds: The wall time of each run's batch, divided by the runs in it, float64 [R].
    """

    seeds: list[int]
    f: np.ndarray
    mask: np.ndarray
    scores: dict[str, np.ndarray]
    settings: dict[str, Any] = dataclasses.field(default_factory=dict)
    curves: Curves | None = None
    failures: np.ndarray | None = None
    evaluations: np.ndarray | None = None
    seconds: np.ndarray | None = None


class Failure(NamedTuple):
    """Why an algorithm has no runs on a problem. Both are named by their labels."""

    problem: str
    algorithm: str
    message: str


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Outcome:
    """Everything that a report needs. Problems and algorithms keep the study's order.

    Attributes:
        title: The study's title.
        indicators: The names of the indicators, as `tm.indicators.score` takes them.
        baseline: The label of the algorithm that the others are tested against.
        test: The test of significance.
        environment: The versions, "device" and "dtype" that were used, and "NAME revision" for each
            algorithm and problem whose revision is not 1.
        problems: The problems that have at least one cell, by label.
        algorithms: The algorithms, by label.
        cells: The runs, by (problem, algorithm). A pair is missing if it failed, or if an external
            result has no file for the problem.
        failures: What could not be computed.
        folder: Where the study is kept.
        normalize: Whether the scores are of objectives scaled so that each problem's `front` spans
            0 to 1. Fronts and reference points are never scaled.
    """

    title: str
    indicators: tuple[str, ...]
    baseline: str
    test: Literal["rank-sum", "t-test"]
    environment: dict[str, str]
    problems: dict[str, ProblemInfo]
    algorithms: dict[str, AlgorithmInfo]
    cells: dict[tuple[str, str], Cell]
    failures: tuple[Failure, ...] = ()
    folder: Path
    normalize: bool = False

    def to_pandas(self) -> "DataFrame":
        """Convert the runs to a pandas table.

        Returns:
            One row for each run, with the columns of `runs.csv`.
        """
        header, rows = runs_table(self)
        return require("pandas", "pandas").DataFrame(rows, columns=header)

    def __repr__(self) -> str:
        runs = sum(len(cell.seeds) for cell in self.cells.values())
        failed = f", failures={len(self.failures)}" if self.failures else ""
        return (
            f"Outcome({self.title!r}, problems={len(self.problems)}, "
            f"algorithms={len(self.algorithms)}, runs={runs}{failed}, folder={str(self.folder)!r})"
        )


def runs_table(outcome: Outcome) -> tuple[list[str], list[list[Any]]]:
    """The header and the rows of `runs.csv`. What does not apply to a run is `None`."""
    names = list(dict.fromkeys(name for cell in outcome.cells.values() for name in cell.settings))
    fixed = ["problem", "algorithm", "seed"]
    taken = {*fixed, *outcome.indicators}
    columns = [f"setting_{name}" if name in taken else name for name in names]
    rows = []
    for labels, cell in outcome.cells.items():
        settings = [cell.settings.get(name) for name in names]
        scores = [cell.scores.get(name) for name in outcome.indicators]
        for run, seed in enumerate(cell.seeds):
            values = [None if column is None else float(column[run]) for column in scores]
            counts = [_count(cell, name, run) for name in RUN_COUNTS]
            rows.append([*labels, seed, *settings, *values, *counts])
    # Scripts know the settings' columns by their names, so those keep them.
    last = [f"run_{name}" if name in columns else name for name in RUN_COUNTS]
    return [*fixed, *columns, *outcome.indicators, *last], rows


def _count(cell: Cell, name: str, run: int) -> float | None:
    column = getattr(cell, name)
    return None if column is None or np.isnan(column[run]) else RUN_COUNTS[name](column[run])
