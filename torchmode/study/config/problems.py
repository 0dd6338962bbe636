"""Read the entries of a study's `problems`."""

import dataclasses
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from torchmode._io.tables.points import read_reference
from torchmode._io.tables.wanted import Wanted
from torchmode.indicators.inputs import as_front, as_numbers, as_point
from torchmode.problem import Problem
from torchmode.problems.builtin import Builtin
from torchmode.run.dependencies import dependencies
from torchmode.run.samples import users_function
from torchmode.study.config import fields, sources
from torchmode.study.config.schema import Budget, ProblemEntry
from torchmode.study.storage.fingerprint import digest

_KEYS = ("name", "label", "generations", "evaluations", "front", "reference_point")


def parse_budget(table: Mapping[str, Any], default: Budget) -> Budget:
    generations = fields.as_count("generations", table.get("generations"), 0)
    evaluations = fields.as_count("evaluations", table.get("evaluations"), 1)
    if generations is not None and evaluations is not None:
        raise ValueError(
            f"Got both generations = {generations} and evaluations = {evaluations}. Give one."
        )
    if generations is None and evaluations is None:
        return default
    return Budget(generations, evaluations)


def parse_problems(entries: list[Any], budget: Budget, folder: Path) -> dict[str, ProblemEntry]:
    problems: dict[str, ProblemEntry] = {}
    for number, entry in enumerate(entries, 1):
        with fields.at(f"problem {number}"):
            problem_entry = _parse_problem(entry, budget, folder)
            fields.check_new_label("problem", problem_entry.label, problems)
            problems[problem_entry.label] = _told_apart(problem_entry, problems.values())
    return problems


def _told_apart(entry: ProblemEntry, earlier: Iterable[ProblemEntry]) -> ProblemEntry:
    """Two objectives may differ in what their identities leave out, such as an attribute."""
    twin = next((one for one in earlier if one.identity == entry.identity), None)
    if twin is None or isinstance(entry.problem, Builtin):
        return entry
    own, theirs = (dependencies(users_function(one.problem)) for one in (entry, twin))
    if own == theirs:
        return entry
    return dataclasses.replace(entry, identity=entry.identity | {"dependencies": digest(own)})


def _parse_problem(entry: Any, budget: Budget, folder: Path) -> ProblemEntry:
    source = sources.find(entry, Problem, folder)
    table = fields.as_table(
        entry if isinstance(entry, Mapping) else {},
        [*_KEYS, *source.keywords],
        is_open=source.takes_any_keyword,
    )
    options = {key: value for key, value in table.items() if key not in _KEYS}
    problem, identity = sources.make_problem(source, options)
    label = problem.name
    if source.user_file and options:
        label += f"({', '.join(f'{key}={value}' for key, value in options.items())})"
    front = table.get("front")
    file = None
    if isinstance(front, str | os.PathLike):
        file = fields.as_path("front", front, folder)
        front = read_reference(file, Wanted.of(problem))
    point = table.get("reference_point")
    if point is not None:
        n_obj = problem.n_obj or as_numbers("reference_point", point).size
        point = as_point("reference_point", point, n_obj)
    return ProblemEntry(
        label=fields.as_label("label", table.get("label", label)),
        problem=problem,
        identity=identity,
        budget=parse_budget(table, budget),
        front=None if front is None else as_front(front, problem.n_obj),
        front_file=file,
        reference_point=point,
    )


def by_problem_label(table: Any, problems: Mapping[str, ProblemEntry]) -> dict[str, Any]:
    """`table` by the problems' labels. A key may also be a name, which covers all its variants."""
    names = {label: one.problem.name.partition("(")[0] for label, one in problems.items()}
    others = [name for name in names.values() if not fields.spelling(name, problems)]
    table = fields.as_table(table, [*problems, *others], "problem")
    keys = {label: label if label in table else name for label, name in names.items()}
    return {
        label: table[key]
        for label, key in keys.items()
        if key in table and (key == label or key in others)
    }
