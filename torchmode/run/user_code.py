"""Problems and algorithms from a name, or from `file.py:name` in a user's own file."""

import hashlib
import importlib.util
import inspect
import sys
import traceback
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from torchmode import algorithms, problems
from torchmode._utils.checks import check_keywords, unknown
from torchmode.algorithms.base import Algorithm
from torchmode.problem import Problem
from torchmode.problem.function.references import USER_FILE_PREFIX
from torchmode.problem.problem import name_if_unnamed


def split_reference(reference: str, folder: Path | None = None) -> tuple[Path, str] | None:
    """The file and the name in `file.py:name`, or `None` for the name of a built-in."""
    file, colon, name = reference.rpartition(":")
    if reference.lower().endswith(".py"):
        raise ValueError(f"{reference} is a file. Add the name of what to use: {reference}:NAME.")
    if not colon:
        return None
    return ((folder or Path()) / Path(file).expanduser()).resolve(), name.strip()


def import_file(path: Path) -> ModuleType:
    """A user's Python file as a module."""
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}. Give one as file.py:name.")
    source = path.read_bytes()
    # An edited file is another module; an unchanged one runs once.
    name = USER_FILE_PREFIX + hashlib.sha256(bytes(path) + source).hexdigest()[:12]
    if name in sys.modules:
        return sys.modules[name]
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # so that it can import the files beside it
    try:
        exec(compile(importlib.util.decode_source(source), path, "exec"), vars(module))
    except Exception as error:
        del sys.modules[name]
        raise ValueError(f"{path} failed to load: {describe_error(error, path)}") from error
    # Other processes cannot import it by name, so what it defines travels by value.
    cloudpickle.register_pickle_by_value(module)
    return module


def describe_error(error: BaseException, path: Path) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(path)]
    return f"{type(error).__name__}: {error}" + (f" (line {lines[-1]})" if lines else "")


def _from_file(path: Path, name: str, kind: type, options: Mapping[str, Any]) -> Any:
    module = import_file(path)
    if not hasattr(module, name):
        public = [known for known in vars(module) if not known.startswith("_")]
        raise ValueError(f"{path.name}: {unknown('name', name, public)}")
    found = getattr(module, name)
    needed = f"{path.name}:{name} must be a tm.{kind.__name__}, or a function that makes one"
    if isinstance(found, Algorithm) and kind is Algorithm:
        return type(found)(**(found.settings | dict(options)))
    if isinstance(found, kind):
        if options:
            raise ValueError(f"{path.name}:{name} takes no options, but got {', '.join(options)}.")
        return found
    if not callable(found):
        raise TypeError(f"{needed}, but it is a {type(found).__name__}.")
    check_keywords(f"{name} setting", found, options)
    try:
        inspect.signature(found).bind(**options)
    except TypeError as error:
        hint = " Wrap an objective as tm.Problem(fn, lower, upper)." if kind is Problem else ""
        raise TypeError(f"{needed}, but calling it fails: {error}.{hint}") from None
    try:
        made = found(**options)
    except Exception as error:
        raise ValueError(f"{path.name}:{name} failed: {describe_error(error, path)}") from error
    if not isinstance(made, kind):
        raise TypeError(f"{needed}, but it returned a {type(made).__name__}.")
    return made


def load_problem(reference: str, options: Mapping[str, Any], folder: Path | None = None) -> Problem:
    """The problem that `reference` names. A file is looked for from `folder`."""
    place = split_reference(reference, folder)
    if place is None:
        return problems.get(reference, **options)
    problem = _from_file(*place, Problem, options)
    name_if_unnamed(problem, place[1])
    return problem


def load_algorithm(
    reference: str, settings: Mapping[str, Any], folder: Path | None = None
) -> Algorithm:
    """The algorithm that `reference` names. A file is looked for from `folder`."""
    place = split_reference(reference, folder)
    if place is None:
        return algorithms.get(reference, **settings)
    return _from_file(*place, Algorithm, settings)
