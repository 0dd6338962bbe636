"""Where a study's problems and algorithms come from: the library, a user's file, or Python."""

import dataclasses
import inspect
import reprlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from torchmode import algorithms, problems
from torchmode._utils.registry import Registry
from torchmode.algorithms.base import Algorithm, annotations_of, is_built_in
from torchmode.problem import Problem
from torchmode.problem.problem import objective_of
from torchmode.problems.builtin import Builtin
from torchmode.results import metadata
from torchmode.run import user_code
from torchmode.study.config.fields import spelling
from torchmode.study.storage.fingerprint import object_digest, source_digest


class EntrySource(NamedTuple):
    given: Any
    """A name, `file.py:name` or the object."""
    maker: Any
    """The object, or the class or function that makes it; `None` if the file has no such name."""
    folder: Path
    user_file: list[str] | None
    """The digest of a user's file, and the name in it."""

    @property
    def keywords(self) -> list[str]:
        """The names of the settings or options that it takes."""
        kind = self.maker if isinstance(self.maker, type) else type(self.maker)
        if issubclass(kind, Algorithm):
            return list(annotations_of(kind))
        return list(inspect.signature(self.maker).parameters) if callable(self.maker) else []

    @property
    def takes_any_keyword(self) -> bool:
        if not inspect.isfunction(self.maker):
            return self.maker is None  # loading it will say what is wrong
        return bool(inspect.getfullargspec(self.maker).varkw)


def find(entry: Any, kind: type, folder: Path) -> EntrySource:
    """Resolve an entry, which is a table with a name, or the name alone."""
    given = entry
    if isinstance(entry, Mapping):
        given = next((value for key, value in entry.items() if spelling(key, ["name"])), None)
        if given is None:
            raise ValueError(f'It has the keys {list(entry)}, but needs name = "...".')
    if isinstance(given, kind) or (isinstance(given, type) and issubclass(given, Algorithm)):
        return EntrySource(given, given, folder, None)
    if not isinstance(given, str):
        raise TypeError(
            f'A name, "file.py:name" or a tm.{kind.__name__} was needed, but got '
            f"{reprlib.repr(given)}."
        )
    place = user_code.split_reference(given, folder)
    if place is None:
        registry: Registry = problems.REGISTRY if kind is Problem else algorithms.REGISTRY
        return EntrySource(given, registry.factory(given), folder, None)
    path, name = place
    members = vars(user_code.import_file(path))
    name = spelling(name, members) or name
    return EntrySource(f"{path}:{name}", members.get(name), folder, [source_digest(path), name])


def make_problem(source: EntrySource, options: dict[str, Any]) -> tuple[Problem, dict[str, Any]]:
    """The problem, and all that its runs depend on."""
    problem = source.given
    if isinstance(problem, str):
        problem = user_code.load_problem(problem, options, source.folder)
    if not isinstance(problem, Problem):
        raise TypeError(f"A tm.Problem was needed, but got {problem!r}.")
    identity = metadata.describe_search(problem)
    if source.user_file:
        return problem, identity | {"code": source.user_file, "options": object_digest(options)}
    code = problem.name if isinstance(problem, Builtin) else object_digest(objective_of(problem).fn)
    return problem, identity | {"code": code}


def make_algorithm(source: EntrySource, settings: dict[str, Any]) -> tuple[Algorithm, Any]:
    """The algorithm, and all that its runs depend on besides its settings."""
    given = source.given
    if isinstance(given, str):
        algorithm = user_code.load_algorithm(given, settings, source.folder)
    elif isinstance(given, Algorithm):
        algorithm = dataclasses.replace(given, **settings)
    else:
        algorithm = given(**settings)
    if source.user_file:
        # A function's arguments need not end up among the settings.
        return algorithm, [source.user_file, inspect.isfunction(source.maker) and repr(settings)]
    return algorithm, algorithm.name if is_built_in(algorithm) else object_digest(type(algorithm))
