"""Read a study, from a file or a dict. Every mistake is found here, before any work."""

import collections
import os
import typing
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from torchmode._backends.device import choose_dtype
from torchmode._utils.checks import check_flag
from torchmode._utils.tensors import dtype_name
from torchmode.algorithms.base import Algorithm
from torchmode.indicators.catalog import INDICATORS
from torchmode.results.scores import is_defined
from torchmode.run import arguments
from torchmode.study.config import external, fields, sources
from torchmode.study.config.algorithms import (
    AlgorithmEntry,
    expand_sweep,
    label_with_settings,
    parse_algorithm,
)
from torchmode.study.config.problems import parse_budget, parse_problems
from torchmode.study.config.schema import Budget, ExternalFronts, ProblemEntry, Study, Task
from torchmode.study.config.toml import read_toml
from torchmode.study.outcome import AlgorithmInfo

_KEYS = (
    "title",
    "problems",
    "algorithms",
    "seeds",
    "generations",
    "evaluations",
    "dtype",
    "indicators",
    "normalize",
    "baseline",
    "test",
    "record_every",
)
_LIMITS = {"points of sweeps": 1000, "runs": 200_000, "evaluations": 10**12}
_DEFAULT_SEEDS = 30
_DEFAULT_INDICATORS = ("hypervolume", "igd")

StudyLike: typing.TypeAlias = str | os.PathLike[str] | Mapping[str, Any]


def read_study(study: StudyLike) -> Study:
    """The files that a study names are looked for beside it; for a dict, in the working folder."""
    if isinstance(study, Mapping):
        return _parse(study, "Study", Path())
    if not isinstance(study, str | os.PathLike):
        raise TypeError(f"study must be the path of a TOML file or a dict, but got {study!r}.")
    path = Path(study)
    table = read_toml(path)
    with fields.at(str(path)):
        return _parse(table, path.stem, path.parent)


def _parse(given: Mapping[str, Any], title: str, folder: Path) -> Study:
    table = fields.as_table(given, _KEYS)
    entries = fields.as_list("algorithms", table.get("algorithms"))
    _check_placement(entries[-1], folder)
    seeds = arguments.as_seeds(fields.as_int_if_whole(table.get("seeds", _DEFAULT_SEEDS)))
    dtype = table.get("dtype")
    if isinstance(dtype, str):
        dtype = fields.as_choice("dtype", dtype, ["float32", "float64"])
    shared_dtype = dtype_name(choose_dtype(dtype))
    test: Any = fields.as_choice("test", table.get("test", "rank-sum"), ["rank-sum", "t-test"])
    normalize = table.get("normalize", False)
    check_flag("normalize", normalize)
    every = table.get("record_every")
    budget = parse_budget(table, Budget(arguments.DEFAULT_GENERATIONS, None))
    problems = parse_problems(fields.as_list("problems", table.get("problems")), budget, folder)
    algorithms, cells = _parse_algorithms(entries, problems, len(seeds), dtype, folder)
    spent = sum(task.evaluations for task in cells.values() if isinstance(task, Task))
    _check_limit("evaluations", spent * len(seeds))
    baseline = table.get("baseline", next(iter(algorithms)))
    return Study(
        title=fields.as_label("title", table.get("title", title)),
        seeds=list(seeds) if spent else [],
        dtype=shared_dtype,
        record_every=fields.as_count("record_every", 0 if every is False else every, 0),
        indicators=_parse_indicators(table.get("indicators", _DEFAULT_INDICATORS), problems),
        indicators_are_default="indicators" not in table,
        normalize=normalize,
        baseline=fields.as_choice("baseline", baseline, algorithms),
        test=test,
        problems=problems,
        algorithms=algorithms,
        cells=cells,
    )


def _check_limit(what: str, size: int) -> None:
    if size > _LIMITS[what]:
        raise ValueError(
            f"The study has {size:,} {what}, but the limit is {_LIMITS[what]:,}. Make it smaller, "
            "or split it into several."
        )


def _check_placement(last: Any, folder: Path) -> None:
    """In TOML, a line that is added at the end of the file falls into the last algorithm."""
    for key in last if isinstance(last, Mapping) else ():
        name = fields.spelling(key, _KEYS)
        if name and not (name == "normalize" and _has_setting(last, name, folder)):
            raise ValueError(
                f"{key} is a key of the whole study, but stands in an algorithm's table. Move it "
                "above the first [[algorithms]]."
            )


def _has_setting(entry: Mapping[str, Any], name: str, folder: Path) -> bool:
    if external.is_external(entry):
        return False
    source = sources.find(entry, Algorithm, folder)
    return source.takes_any_keyword or name in source.keywords


def _parse_indicators(given: Any, problems: Mapping[str, ProblemEntry]) -> tuple[str, ...]:
    listed = fields.as_list("indicators", given)
    names = dict.fromkeys(fields.as_choice("indicator", name, INDICATORS) for name in listed)
    for name in names:
        if not any(is_defined(name, one.problem, one.problem.n_obj) for one in problems.values()):
            raise ValueError(
                f"The indicator {name} ({INDICATORS[name].summary}) is defined for none of the "
                "problems. Leave it out."
            )
    return tuple(names)


def _parse_algorithms(
    given: list[Any], problems: Mapping[str, ProblemEntry], runs: int, dtype: Any, folder: Path
) -> tuple[dict[str, AlgorithmInfo], dict[tuple[str, str], Task | ExternalFronts]]:
    entries: dict[int, AlgorithmEntry] = {}
    names = {}
    for number, table in enumerate(given):
        if not external.is_external(table):
            with fields.at(f"algorithm {number + 1}"):
                entry = entries[number] = parse_algorithm(table, problems, folder)
                names[number] = entry.label or entry.name
    points = sum(entry.size for entry in entries.values())
    _check_limit("points of sweeps", points)
    _check_limit("runs", points * len(problems) * runs)

    uses = collections.Counter(names.values())
    algorithms: dict[str, AlgorithmInfo] = {}
    columns: dict[str, Mapping[str, Task | ExternalFronts]] = {}
    for number, table in enumerate(given):
        with fields.at(f"algorithm {number + 1}"):
            found: Sequence[tuple[AlgorithmInfo, Mapping[str, Task | ExternalFronts]]]
            if number in entries:
                entry, group = entries[number], names[number]
                if entry.label is None and uses[group] > 1:
                    group = label_with_settings(group, entry.settings)
                found = list(expand_sweep(entry, number, group, problems, dtype))
            else:
                label, files = external.read_external(table, problems, folder)
                info = AlgorithmInfo(
                    label=label, name=label, group=label, entry=number, is_file=True
                )
                found = [(info, files)]
            for info, column in found:
                fields.check_new_label("algorithm", info.label, algorithms)
                algorithms[info.label], columns[info.label] = info, column
    return algorithms, {
        (problem, label): column[problem]
        for problem in problems
        for label, column in columns.items()
        if problem in column
    }
