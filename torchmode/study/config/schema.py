"""A study once it has been read and checked: what is to be run, and how it is to be scored."""

import dataclasses
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from torchmode.algorithms.base import Algorithm
from torchmode.problem import Problem
from torchmode.study.outcome import AlgorithmInfo


class Budget(NamedTuple):
    """What one run may spend. One of the two is `None`."""

    generations: int | None
    evaluations: int | None


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class ProblemEntry:
    """One entry of `problems`."""

    label: str
    problem: Problem
    identity: dict[str, Any]
    budget: Budget
    front: np.ndarray | None
    front_file: Path | None
    reference_point: np.ndarray | None


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Task:
    """The runs of one algorithm, with all its settings fixed, on one problem.

    Attributes:
        evaluations: What each run spends.
        dtype: The study's, or without one the problem's default.
        revisions: The name and the revision of the algorithm, and of the problem.
        key: Equal for tasks whose runs are the same, and for no others.
        per_run: The swept settings that can be a tensor with one value for each run.
        family: Equal for tasks that differ only in those, and so can share a batch.
    """

    problem_entry: ProblemEntry
    algorithm: Algorithm
    evaluations: int
    dtype: str
    revisions: tuple[tuple[str, int], ...]
    key: str
    per_run: tuple[str, ...]
    family: str

    @property
    def problem(self) -> Problem:
        return self.problem_entry.problem


def revision_entry(name: str) -> str:
    """The key of an outcome's environment that holds a revision other than 1."""
    return f"{name} revision"


class ExternalFronts(NamedTuple):
    """The fronts [P, M] that another tool found on one problem, by seed."""

    fronts: dict[int, np.ndarray]
    paths: list[Path]


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Study:
    """`cells` is keyed by the labels of a problem and an algorithm."""

    title: str
    seeds: list[int]
    dtype: str
    record_every: int | None
    """In generations. 0 records nothing, and `None` leaves the choice to each batch."""
    indicators: tuple[str, ...]
    indicators_are_default: bool
    normalize: bool
    baseline: str
    test: Literal["rank-sum", "t-test"]
    problems: dict[str, ProblemEntry]
    algorithms: dict[str, AlgorithmInfo]
    cells: dict[tuple[str, str], Task | ExternalFronts]
