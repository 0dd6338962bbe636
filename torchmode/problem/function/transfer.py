"""Send a function to another process as it is now, and not as its file defines it.

cloudpickle sends what an importable module defines by name alone, so the receiver would lose all
that was set after the import. Here the variables of the user's modules go along. The receiver
imports a module as usual, and replaces those of its variables that differ.
"""

import ctypes
import functools
import hashlib
import importlib
import inspect
import io
import os
import pickle
import re
import sys
import tempfile
import types
import warnings
from collections.abc import Iterator
from pathlib import Path, PurePath
from typing import Any, NamedTuple

import cloudpickle

from torchmode.problem.function.references import USER_FILE_PREFIX, References, is_own

_FUNCTION_ATTRIBUTES = ("__code__", "__defaults__", "__kwdefaults__")
_MAX_DEPTH = 4  # within an object that cannot be pickled whole
_MISSING = object()


class IncompleteCopyWarning(RuntimeWarning):
    """The function that `unpack` gives may differ from the one that was packed."""


class _Variable(NamedTuple):
    module: str
    steps: tuple[str, ...]
    """The attributes or keys that lead to it from the module."""
    kind: str
    content: bytes | None
    """`None` if it cannot be pickled, as a lock or an open file."""

    @property
    def name(self) -> str:
        return ".".join([self.module, *self.steps])


class _Parcel(NamedTuple):
    search_path: list[str]
    environment: dict[str, str | None]
    variables: list[_Variable]
    content: bytes
    default_dtype: str | None


def pack(thing: Any) -> bytes:
    """A function, or an object that holds some, for `unpack`. Raises what pickling raises."""
    references = References(thing)
    parcel = _Parcel(
        search_path=list(sys.path),
        environment=references.environment(),
        variables=list(_variables(references)),
        content=cloudpickle.dumps(thing),
        default_dtype=_default_dtype(),
    )
    return pickle.dumps(parcel)


def unpack(packed: bytes) -> Any:
    """What `pack` was given. This changes the user's modules, so it is for workers alone."""
    parcel: _Parcel = pickle.loads(packed)
    sys.path += [folder for folder in parcel.search_path if folder not in sys.path]
    for name, value in parcel.environment.items():
        if value is not None:
            os.environ.setdefault(name, value)  # a cluster's node keeps its own
    for variable in parcel.variables:
        _restore(variable)
    thing = pickle.loads(parcel.content)
    if parcel.default_dtype and (torch := sys.modules.get("torch")):
        torch.set_default_dtype(getattr(torch, parcel.default_dtype))
    return thing


def _default_dtype() -> str | None:
    torch = sys.modules.get("torch")
    return None if torch is None else str(torch.get_default_dtype()).removeprefix("torch.")


def _variables(references: References) -> Iterator[_Variable]:
    """What the receiver would otherwise take from the files."""
    modules: dict[str, None] = {}
    parts: dict[tuple[str, tuple[str, ...]], Any] = {}
    for value in references.values.values():
        if inspect.ismodule(value) and _is_importable(value.__name__):
            modules[value.__name__] = None
        elif (inspect.isfunction(value) or inspect.isclass(value)) and _goes_by_name(value):
            steps = tuple(value.__qualname__.split("."))
            modules[value.__module__] = None
            if _find(value.__module__, steps) is value:
                parts[value.__module__, steps] = value
            # A decorator's wrapper is named after one module, and reads the variables of another.
            if _is_importable(scope := getattr(value, "__globals__", {}).get("__name__", "")):
                modules[scope] = None
    for module in modules:
        namespace = vars(sys.modules[module])
        for name in references.used_names(namespace):
            yield from _describe(references, module, (name,), namespace[name])
    for (module, steps), part in parts.items():
        if inspect.isclass(part):
            members = {name: vars(part)[name] for name in references.used_names(vars(part))}
        else:
            members = {name: getattr(part, name) for name in _FUNCTION_ATTRIBUTES} | vars(part)
        for name, member in members.items():
            if name != "__wrapped__":
                yield from _describe(references, module, (*steps, name), member)


def _is_importable(name: Any) -> bool:
    has_file = getattr(sys.modules.get(name), "__file__", None) is not None
    return has_file and is_own(name) and not name.startswith(("__main__", USER_FILE_PREFIX))


def _goes_by_name(definition: Any) -> bool:
    if not _is_importable(definition.__module__):
        return False
    found = _find(definition.__module__, tuple(definition.__qualname__.split(".")))
    return found is definition or (callable(found) and inspect.unwrap(found) is definition)


def _describe(
    references: References, module: str, steps: tuple[str, ...], value: Any
) -> Iterator[_Variable]:
    content = None if references.may_be_address(value) else _pickled(value)
    yield _Variable(module, steps, type(value).__name__, content)
    if content is None and len(steps) <= _MAX_DEPTH:
        # A library's object is not entered: its attributes may be addresses in this process.
        attributes = getattr(value, "__dict__", {}) if is_own(type(value).__module__) else {}
        for name, part in (value if isinstance(value, dict) else attributes).items():
            if isinstance(name, str):
                yield from _describe(references, module, (*steps, name), part)


def _pickled(value: Any) -> bytes | None:
    try:
        with io.BytesIO() as file:
            _Pickler(file).dump(value)
            return file.getvalue()
    except Exception:
        return None


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ctypes.CDLL):
            raise pickle.PicklingError("A loaded library holds addresses in this process.")
        return super().reducer_override(value)


def _find(module: str, steps: tuple[str, ...]) -> Any:
    return functools.reduce(_member, steps, sys.modules[module])


def _member(owner: Any, name: str) -> Any:
    if isinstance(owner, dict):
        return owner.get(name, _MISSING)
    if isinstance(owner, types.FunctionType):
        return getattr(owner, name, _MISSING)
    return inspect.getattr_static(owner, name, _MISSING)


# What a worker has been sent before stays as its calls have left it, such as a filled cache.
_received: dict[tuple[str, tuple[str, ...]], bytes] = {}
_temporary_names: list[str] = []


def _restore(variable: _Variable) -> None:
    module, steps, kind, content = variable
    _import(module)
    present = _find(module, steps)
    if content is None:
        if type(present).__name__ != kind:
            _warn_unsent(variable)
        return
    digest = hashlib.sha256(content).digest()
    if _received.get((module, steps)) == digest:
        return
    _replace(variable, content, present)
    _received[module, steps] = digest


def _replace(variable: _Variable, content: bytes, present: Any) -> None:
    module, steps = variable.module, variable.steps
    own = b"" if present is _MISSING else _pickled(present) or b""
    if own == content:
        return
    # Workers that wrote to the caller's scratch files would overwrite each other's.
    has_scratch = any(temporary.encode() in own for temporary in _temporary_names)
    is_path = isinstance(present, str | PurePath | tempfile.TemporaryDirectory)
    if is_path and (has_scratch or str(os.getpid()) in re.findall(r"\d+", str(present))):
        return
    if has_scratch:
        _warn(f"All workers would share a temporary file in {variable.name}. Make it in each call.")
    try:
        _assign(_find(module, steps[:-1]), steps[-1], pickle.loads(content))
    except Exception:  # not all that can be pickled can be loaded, or set
        _warn_unsent(variable)


def _import(module: str) -> None:
    """Import `module`, and note the temporary files and folders that this makes."""
    if module in sys.modules:
        return
    is_importing = True

    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if is_importing and event in ("tempfile.mkdtemp", "tempfile.mkstemp"):
            _temporary_names.append(Path(os.fsdecode(arguments[0])).name)

    sys.addaudithook(note)  # a hook cannot be removed
    try:
        importlib.import_module(module)
    finally:
        is_importing = False


def _warn_unsent(variable: _Variable) -> None:
    _warn(
        f"{variable.name} (a {variable.kind}) cannot be sent to a worker process, which has what "
        "importing its file gives. If it was set after the import, set it in that file, or work in "
        "one process."
    )


def _warn(message: str) -> None:
    warnings.warn(message, IncompleteCopyWarning, stacklevel=1)


def _assign(owner: Any, name: str, value: Any) -> None:
    if isinstance(owner, dict):
        owner[name] = value
    elif name != "__code__" or owner.__code__ != value:  # a copy may lack the name of its file
        setattr(owner, name, value)
