"""Read an entry of a study's `algorithms`, and expand its sweep into tasks."""

import itertools
import math
import typing
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from torchmode._backends.device import choose_dtype
from torchmode._utils.tensors import dtype_name
from torchmode.algorithms import revisions
from torchmode.algorithms.base import Algorithm, annotations_of, for_budget
from torchmode.algorithms.per_run import per_run_settings
from torchmode.algorithms.settings import StrategyName, varies_by_run
from torchmode.problem.encoding import default_dtype
from torchmode.problems import builtin
from torchmode.results.metadata import plain
from torchmode.run import arguments
from torchmode.study.config import fields, sources
from torchmode.study.config.problems import by_problem_label
from torchmode.study.config.schema import ProblemEntry, Task
from torchmode.study.outcome import AlgorithmInfo
from torchmode.study.storage.fingerprint import digest, object_digest

_KEYS = ("name", "label", "sweep", "per_problem", "files")


class AlgorithmEntry(NamedTuple):
    source: sources.EntrySource
    label: str | None
    settings: dict[str, Any]
    sweep: dict[str, list[Any]]
    per_problem: dict[str, dict[str, Any]]

    @property
    def size(self) -> int:
        return math.prod(map(len, self.sweep.values()))

    @property
    def name(self) -> str:
        if self.source.user_file:
            return self.source.user_file[1]
        return sources.make_algorithm(self.source, self.settings | next(self.points()))[0].name

    def points(self) -> Iterator[dict[str, Any]]:
        for point in itertools.product(*self.sweep.values()):
            yield dict(zip(self.sweep, point, strict=True))


def parse_algorithm(
    entry: Any, problems: Mapping[str, ProblemEntry], folder: Path
) -> AlgorithmEntry:
    source = sources.find(entry, Algorithm, folder)
    is_open = source.takes_any_keyword
    given = entry if isinstance(entry, Mapping) else {}
    table = fields.as_table(given, [*_KEYS, *source.keywords], is_open=is_open)

    def as_settings(given: Any) -> dict[str, Any]:
        return fields.as_table(given, source.keywords, "setting", is_open=is_open)

    def canonical(settings: Mapping[str, Any]) -> dict[str, Any]:
        return {name: _canonical_value(source, name, value) for name, value in settings.items()}

    with fields.at("sweep"):
        sweep = {
            name: [_canonical_value(source, name, value) for value in fields.as_list(name, listed)]
            for name, listed in as_settings(table.get("sweep", {})).items()
        }
    with fields.at("per_problem"):
        by_label = by_problem_label(table.get("per_problem", {}), problems)
        per_problem = {label: canonical(as_settings(own)) for label, own in by_label.items()}
    settings = canonical({name: value for name, value in table.items() if name not in _KEYS})
    for name in itertools.chain(settings, *per_problem.values()):
        if name in sweep:
            raise ValueError(f"{name} is both set and swept. Keep one of the two.")
    label = fields.as_label("label", table["label"]) if "label" in table else None
    return AlgorithmEntry(source, label, settings, sweep, per_problem)


def _canonical_value(source: sources.EntrySource, name: str, value: Any) -> Any:
    """A setting that is one of several names, in the algorithm's own letter case."""
    kind = source.maker if isinstance(source.maker, type) else type(source.maker)
    if not (isinstance(value, str) and issubclass(kind, Algorithm)):
        return value
    annotation = annotations_of(kind)[name]
    if typing.get_origin(annotation) is Literal:
        return fields.spelling(value, typing.get_args(annotation)) or value
    return value.strip().lower() if annotation is StrategyName else value


def label_with_settings(label: str, settings: Mapping[str, Any]) -> str:
    shown = (f"{name}={plain(value)}".replace(", ", ",") for name, value in settings.items())
    return " ".join([label, *shown])


def expand_sweep(
    entry: AlgorithmEntry, number: int, group: str, problems: Mapping[str, ProblemEntry], dtype: Any
) -> Iterator[tuple[AlgorithmInfo, dict[str, Task]]]:
    """Each point of the sweep, with its task for each problem."""
    for point in entry.points():
        tasks = {}
        for label, problem_entry in problems.items():
            settings = entry.settings | point | entry.per_problem.get(label, {})
            with fields.at(f"on {label}"):
                algorithm, code = sources.make_algorithm(entry.source, settings)
                tasks[label] = _task(problem_entry, algorithm, code, list(point), dtype)
        each = [plain(task.algorithm.settings) for task in tasks.values()]
        common = {name: v for name, v in each[0].items() if all(s.get(name) == v for s in each)}
        info = AlgorithmInfo(
            label=label_with_settings(group, point),
            name=algorithm.name,
            group=group,
            entry=number,
            settings=common,
            swept=plain(point),
        )
        yield info, tasks


def _task(
    problem_entry: ProblemEntry, algorithm: Algorithm, code: Any, swept: list[str], dtype: Any
) -> Task:
    for name in per_run_settings(algorithm):
        raise ValueError(f"{name} is a tensor. List its values in the sweep instead.")
    arguments.check_settings(algorithm, problem_entry.problem, 1)
    algorithm = for_budget(algorithm, problem_entry.budget.evaluations)
    evaluations = arguments.as_budget(*problem_entry.budget, algorithm)
    assert evaluations is not None
    annotations = annotations_of(type(algorithm))
    settings = algorithm.settings
    per_run = tuple(
        name
        for name in swept
        if varies_by_run(annotations.get(name)) and settings[name] is not None
    )
    identifying = revisions.identifying_settings(algorithm)
    digests = {name: object_digest(value) for name, value in identifying.items()}
    shapes = {name: np.shape(settings[name]) for name in per_run}
    dtype = dtype_name(choose_dtype(dtype or default_dtype(problem_entry.problem)))
    shared = [problem_entry.identity, code, evaluations, dtype]
    algorithm_revision = revisions.revision_of(algorithm)
    problem_revision = builtin.revision_of(problem_entry.problem)
    if (algorithm_revision, problem_revision) != (1, 1):  # stored keys of revision 1 name none
        shared += [algorithm_revision, problem_revision]
    return Task(
        problem_entry=problem_entry,
        algorithm=algorithm,
        evaluations=evaluations,
        dtype=dtype,
        revisions=(
            (algorithm.name, algorithm_revision),
            (problem_entry.problem.name, problem_revision),
        ),
        key=digest([shared, digests]),
        per_run=per_run,
        family=digest([shared, digests | shapes]),
    )
