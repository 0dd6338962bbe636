"""Digests that tell whether stored runs were made by the same code with the same settings."""

import ast
import contextlib
import functools
import hashlib
import importlib.util
import json
import sys
import sysconfig
import types
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor

from torchmode.problem.evaluation.adapters import OneAtATime
from torchmode.problem.evaluation.workers import Workers
from torchmode.run.dependencies import array_digest
from torchmode.study.storage.generated_methods import without_added_settings

_LIBRARIES = (
    Path(__file__).parents[2],
    *(Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")),
)
_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, Path, torch.dtype)
# Python does not import a file again after an edit. So every text that it had in this process
# counts, or runs of the old code would be stored under the digest of the new.
_imported_texts: dict[Path, list[str]] = {}
# For the digest that a thing had after a study, the one that it had before.
_digests_before: dict[str, str] = {}


def digest(data: Any) -> str:
    """A short name for plain data."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:24]


def source_digest(path: Path) -> str:
    """A digest of a Python file and of the files beside it that it imports, however indirectly."""
    sources: dict[Path, str] = {}
    waiting = [path]
    while waiting:
        file = waiting.pop()
        if file not in sources:
            sources[file] = importlib.util.decode_source(file.read_bytes())
            waiting += _imported_from(path.parent, sources[file])
    texts = [sources.pop(path)]
    for file, text in sources.items():
        known = _imported_texts.setdefault(file, [])
        if not known or known[-1] != text:
            known.append(text)
        texts += known
    return digest(sorted(texts))


def _imported_from(folder: Path, source: str) -> Iterator[Path]:
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except SyntaxError:  # in a file of a package that is never imported
        return
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module]
    for top in {name.partition(".")[0] for name in names} - {"torchmode"}:
        yield from folder.glob(f"{top}.py")
        yield from (folder / top).rglob("*.py")


def object_digest(thing: Any) -> str:
    """A digest of a function, class or object that has no file of its own, as in a notebook.

    It covers the code and the values that the code refers to. Installed libraries count by name.
    Pickles would not do: they hold importable functions by name alone, and differ by process.
    """
    seen: dict[int, str] = {}
    held = []  # so that no id is used again

    def describe(value: Any) -> Any:
        if isinstance(value, _PLAIN):
            return repr(value)
        if isinstance(value, Tensor | np.ndarray | np.generic):
            return array_digest(value)
        if isinstance(value, set | frozenset):
            return sorted(digest(describe(item)) for item in value)
        if isinstance(value, list | tuple) and all(isinstance(item, _PLAIN) for item in value):
            return repr(list(value))
        if id(value) not in seen:
            held.append(value)
            seen[id(value)] = "a cycle"
            seen[id(value)] = digest([_name_of(value), *map(describe, _parts(value))])
        return seen[id(value)]

    found = digest(describe(thing))
    return _digests_before.get(found, found)


@contextlib.contextmanager
def ignoring_changes(things: Iterable[Any]) -> Iterator[None]:
    """What running does to `things`, such as counting calls in a list, gives no new digest."""
    before = [(thing, object_digest(thing)) for thing in things]
    try:
        yield
    finally:
        for thing, old in before:
            if (new := object_digest(thing)) != old:
                _digests_before[new] = old


def _name_of(value: Any) -> str:
    named = isinstance(value, type | types.ModuleType | np.ufunc) or _is_function(value)
    return value.__name__ if named else type(value).__name__


def _is_function(value: Any) -> bool:
    return isinstance(value, types.FunctionType | types.BuiltinFunctionType)


def _is_installed(module: str | None) -> bool:
    file = getattr(sys.modules.get(module or ""), "__file__", None)
    if module == "__main__" or file is None:
        return module in sys.builtin_module_names
    return any(Path(file).is_relative_to(library) for library in _LIBRARIES)


def _names_in(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names_in(constant)


def _parts(value: Any) -> list[Any]:
    """What the behaviour of `value` depends on."""
    if isinstance(value, Mapping):
        return [part for item in value.items() for part in item]
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, types.CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if isinstance(value, types.FunctionType):
        return _function_parts(value)
    if isinstance(value, types.MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, types.ModuleType):
        file = Path(getattr(value, "__file__", None) or "")
        is_own = file.suffix == ".py" and file.is_file() and not _is_installed(value.__name__)
        return [source_digest(file)] if is_own else []
    if isinstance(value, type):
        if _is_installed(value.__module__):
            return []
        members = (vars(value) | without_added_settings(value)).items()
        own = {name: part for name, part in members if name[:2] != "__" or _is_function(part)}
        return [value.__bases__, own]
    return [type(value), getattr(value, "__wrapped__", None), _state_of(value)]


def _state_of(value: Any) -> Any:
    """What the object itself would pickle, which leaves out its caches, locks and processes."""
    if isinstance(value, OneAtATime):
        return (OneAtATime,), _stored_attributes(value)
    if isinstance(value, Workers):
        return ((value.count,),)
    try:
        return value.__reduce_ex__(4)[1:3]
    except Exception:  # objects refuse with errors of every kind
        return getattr(value, "__dict__", None)


def _stored_attributes(calls: OneAtATime) -> dict[str, Any]:
    """Stored keys cover these names in this order, whatever the class has gained since."""
    workers = Workers(calls.worker_count) if calls.worker_count > 1 else None
    first = {"_fn": calls.function, "__name__": calls.__name__, "_workers": workers}
    later = {"timeout": calls.timeout, "retries": calls.retries}
    return first | {name: value for name, value in later.items() if value}


def _function_parts(function: types.FunctionType) -> list[Any]:
    parts: list[Any] = []
    for cell in function.__closure__ or ():
        try:
            parts.append(cell.cell_contents)
        except ValueError:  # the variable has no value yet
            continue
    if _is_installed(function.__globals__.get("__name__")):
        return parts
    scope = function.__globals__
    used = {name: scope[name] for name in _names_in(function.__code__) if name in scope}
    return [*parts, function.__code__, function.__defaults__, function.__kwdefaults__, used]
