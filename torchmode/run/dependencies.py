"""What a user's objective depends on, by name, so that a change shows without a call."""

import contextlib
import hashlib
import importlib.util
import inspect
import itertools
import os
import re
import tempfile
import types
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePath
from typing import Any

import numpy as np
from torch import Tensor

from torchmode.problem.function import references
from torchmode.problem.function.references import PLAIN, References

_MAX_ENTRIES = 5000
_MAX_FILE_NAMES, _MAX_FOLDERS = 200, 10
_MAX_BYTES_READ = 2**24
_ONLY_COMPUTE = {"builtins", "collections", "functools", "math", "numpy", "torch", "torchmode"}
_READS_ELSEWHERE = re.compile(r"open|load|read|file|txt|memmap|input|import|getattr|eval$|exec")


def dependencies(function: Any) -> dict[str, str]:
    """A digest of each piece of code, value, environment variable and file that it names."""
    found = References(function)
    described = {}
    for path, value in itertools.islice(found.values.items(), _MAX_ENTRIES):
        with contextlib.suppress(Exception):  # such as a tensor without data
            described[path] = "an address" if found.may_be_address(value) else _describe(value)
        if _is_own_function(value):
            described[f"the code of {path}"] = _describe_code(value)
    for name, text in found.environment().items():
        described[f"the environment variable {name}"] = repr(text)
    for name, file in _named_files(found):
        with contextlib.suppress(OSError), file.open("rb") as content:
            head = hashlib.sha256(content.read(_MAX_BYTES_READ)).hexdigest()
            described.setdefault(f"the file {name}", f"{file.stat().st_size} {head}")
    return {
        name: hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]
        for name, text in described.items()
    }


def is_self_contained(function: Any) -> bool:
    """Whether it only computes, so that `dependencies` is sure to show a change."""
    found = References(function)
    if len(found.values) > _MAX_ENTRIES or any(map(_READS_ELSEWHERE.search, found.names)):
        return False
    modules = set()
    for value in found.values.values():
        origin = value if inspect.isroutine(value) or inspect.isclass(value) else type(value)
        modules.add(value.__name__ if inspect.ismodule(value) else _module_of(origin))
        if _is_own_function(value) and any(references.imported_names(value)):
            return False
    return all(references.is_own(one) or one.partition(".")[0] in _ONLY_COMPUTE for one in modules)


def _is_own_function(value: Any) -> bool:
    return inspect.isfunction(value) and references.is_own(value.__globals__.get("__name__"))


def _module_of(origin: Any) -> str:
    return getattr(origin, "__module__", None) or "builtins"


def array_digest(values: Any) -> str:
    if isinstance(values, Tensor):
        values = values.detach().cpu().to_dense()
        values = (values.double() if values.is_floating_point() else values).numpy()
    content = repr(values.tolist()).encode() if values.dtype.hasobject else values.tobytes()
    return f"{values.dtype}{values.shape}{hashlib.sha256(content).hexdigest()}"


def _describe(value: Any) -> str:
    """The value itself if it has no parts, and otherwise which parts it has."""
    if isinstance(value, str | PurePath) and _is_scratch_folder(value):
        return "a temporary folder"
    if isinstance(value, PLAIN) or references.is_plain_collection(value):
        return repr(value)
    if isinstance(value, Tensor | np.ndarray):
        return array_digest(value)
    if references.is_generator(value):
        return type(value).__name__  # its state may come from the system
    if isinstance(value, types.ModuleType | type) or value is os.environ:
        return getattr(value, "__name__", "")
    name = value.__name__ if inspect.isroutine(value) or isinstance(value, np.ufunc) else ""
    is_collection = isinstance(value, Mapping | set | frozenset | list | tuple)
    items = [repr(one) if isinstance(one, PLAIN) else "" for one in value] if is_collection else []
    return repr([type(value).__name__, name, sorted(items), sorted(getattr(value, "__dict__", ()))])


def _is_scratch_folder(name: str | PurePath) -> bool:
    return Path(name).parent == Path(tempfile.gettempdir()) and _is(Path.is_dir, Path(name))


def _describe_code(function: types.FunctionType) -> str:
    """Neither comments nor the lines that the code stands on count."""
    parts: list[Any] = []
    for code in references.nested_code(function.__code__):
        constants = [one for one in code.co_consts if not isinstance(one, types.CodeType)]
        parts += [code.co_code, code.co_names, *map(_describe, constants)]
    return repr(parts)


def _named_files(found: References) -> Iterator[tuple[str, Path]]:
    """The files that a string or a path names: as it is, or within a folder that is named too."""
    values = found.values.values()
    paths = {str(value) for value in values if isinstance(value, PurePath)}
    texts = {text for text in found.texts if "." in text or os.sep in text}
    names = [*sorted(paths), *sorted(texts - paths)][:_MAX_FILE_NAMES]
    own = list(filter(_is_own_function, values))
    folders = [Path(), *(Path(one.__code__.co_filename).parent for one in own)]
    folders += [Path(name) for name in names if _is(Path.is_dir, Path(name))]
    for folder in list(dict.fromkeys(folders))[:_MAX_FOLDERS]:
        yield from ((name, folder / name) for name in names if _is(Path.is_file, folder / name))
    for module in sorted({name for one in own for name in references.imported_names(one)}):
        with contextlib.suppress(ImportError, ValueError):
            spec = importlib.util.find_spec(module) if module.isidentifier() else None
            if spec and spec.has_location and not references.is_installed(spec.origin):
                yield f"{module}.py", Path(str(spec.origin))


def _is(test: Any, path: Path) -> bool:
    try:
        return test(path)
    except OSError:  # any text may come here, such as one too long for a path
        return False
