"""Find everything that a function refers to, however indirectly."""

import collections
import contextlib
import dis
import functools
import inspect
import os
import random
import sys
import sysconfig
import types
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePath
from typing import Any

import numpy as np

USER_FILE_PREFIX = "_torchmode_user_"
"""Begins the name of a module that was loaded from `file.py:name`."""

PLAIN = (type(None), bool, int, float, complex, str, bytes, range, PurePath, np.generic)
_LIBRARIES = (Path(__file__).parents[2], Path(sysconfig.get_path("stdlib")))
_LOOKUPS_BY_TEXT = {"getattr", "vars", "globals", "eval", "__dict__"}
_MAX_PLAIN_ITEMS_LISTED = 32
_IMPORT = dis.opmap["IMPORT_NAME"]

_Children = Iterator[tuple[str, Any]]


def is_own(module_name: object) -> bool:
    """Whether a module is the user's, rather than part of Python or of an installed library."""
    file = getattr(sys.modules.get(str(module_name)), "__file__", None)
    if module_name == "__main__" or not isinstance(file, str):
        return str(module_name).partition(".")[0] not in {*sys.stdlib_module_names, "torch"}
    return not is_installed(file)


@functools.cache
def is_installed(file: str) -> bool:
    path = Path(file)
    is_in_packages = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return is_in_packages or any(map(path.is_relative_to, _LIBRARIES))


def is_torch(value: object, class_name: str) -> bool:
    return isinstance(value, getattr(sys.modules.get("torch"), class_name, ()))


def is_generator(value: object) -> bool:
    kinds = (np.random.Generator, np.random.BitGenerator, np.random.RandomState, random.Random)
    return isinstance(value, kinds) or is_torch(value, "Generator")


def is_plain_collection(value: object) -> bool:
    """Whether `value` is a collection of plain values that counts as one value."""
    if type(value) in (list, tuple, collections.deque):
        return all(isinstance(item, PLAIN) for item in value)  # type: ignore[attr-defined]
    if type(value) is dict and len(value) > _MAX_PLAIN_ITEMS_LISTED:
        return all(isinstance(part, PLAIN) for item in value.items() for part in item)
    return False


def nested_code(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from nested_code(constant)


def imported_names(function: types.FunctionType) -> Iterator[str]:
    """The full names of what `function` may import in its body."""
    package, module = function.__globals__.get("__package__", ""), ""
    for code in nested_code(function.__code__):
        for step in dis.get_instructions(code) if _IMPORT in code.co_code[::2] else ():
            if step.opname == "IMPORT_NAME":
                module = step.argval or package
                yield from (module, f"{package}.{module}")  # the import may be relative
            elif step.opname == "IMPORT_FROM":
                yield f"{module}.{step.argval}"


class References:
    """A walk through the user's code and data. The code of installed libraries is not entered.

    Attributes:
        values: All that was reached, nearest first, by a path such as "model.CONFIG['offset']".
        names: The names of variables and attributes in the user's code.
        texts: The strings in that code and among the values.
    """

    def __init__(self, root: Any) -> None:
        self.values: dict[str, Any] = {}
        self.names: set[str] = set()
        self.texts: set[str] = set()
        self._entered: set[int] = set()
        self._variables: set[tuple[int, str]] = set()
        self._modules: list[types.ModuleType] = []
        waiting = collections.deque([("objective", root)])
        while waiting:
            waiting += self._visit(*waiting.popleft())
            if not waiting:  # only now is it known which variables of modules the code names
                for module in self._modules:
                    waiting += self._globals(vars(module), self.used_names(vars(module)))

    def used_names(self, namespace: Mapping[str, Any]) -> list[str]:
        """Those variables of a module or a class that the code may read."""
        reads_any = not self.names.isdisjoint(_LOOKUPS_BY_TEXT)
        return [
            name
            for name, value in namespace.items()
            if (inspect.isfunction(value) if name[:2] == "__" else reads_any or name in self.names)
        ]

    def environment(self) -> dict[str, str | None]:
        """The environment variables that the code may read."""
        if self.names.isdisjoint({"environ", "getenv"}):
            return {}
        return {text: os.environ.get(text) for text in sorted(self.texts) if text.isidentifier()}

    def may_be_address(self, value: object) -> bool:
        """Whether `value` looks like a native library's handle, which holds in one process only."""
        return type(value) is int and 2**44 <= value < 2**48 and self._calls_native_code

    @functools.cached_property
    def _calls_native_code(self) -> bool:
        modules = {type(value).__module__ for value in self.values.values()}
        return not modules.isdisjoint({"ctypes", "_cffi_backend"})

    def _visit(self, path: str, value: Any) -> list[tuple[str, Any]]:
        while path in self.values:
            path += "'"
        self.values[path] = value
        if id(value) in self._entered:
            return []
        self._entered.add(id(value))
        try:
            return list(self._children(path, value))
        except Exception:  # proxies and lazy objects raise errors of every kind when looked at
            return []

    def _children(self, path: str, value: Any) -> _Children:
        if isinstance(value, str):
            self.texts.add(value)
        elif is_plain_collection(value):
            self.texts.update(item for item in value if isinstance(item, str))
        elif isinstance(value, types.FunctionType):
            yield from self._of_function(path, value)
        elif isinstance(value, types.ModuleType):
            self._modules += [value] if is_own(value.__name__) else []
        elif isinstance(value, type):
            yield from _of_class(value) if is_own(value.__module__) else ()
        elif not _is_leaf(value):
            yield from _of_object(path, value)

    def _of_function(self, path: str, function: types.FunctionType) -> _Children:
        code = function.__code__
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with contextlib.suppress(ValueError):  # the variable has no value yet
                yield f"{path}.{name}", cell.cell_contents
        yield from _attributes(path, vars(function))
        if not is_own(function.__globals__.get("__name__")):
            return
        yield f"{path}.__defaults__", function.__defaults__
        yield f"{path}.__kwdefaults__", function.__kwdefaults__
        names = [name for part in nested_code(code) for name in part.co_names]
        self.names.update(names)
        constants = (constant for part in nested_code(code) for constant in part.co_consts)
        self.texts.update(constant for constant in constants if isinstance(constant, str))
        scope = function.__globals__
        yield from self._globals(scope, self.used_names(scope) if "globals" in names else names)
        for name in imported_names(function):
            if name in sys.modules:
                yield name, sys.modules[name]

    def _globals(self, scope: dict[str, Any], names: list[str]) -> _Children:
        module = str(scope.get("__name__"))
        prefix = "" if module.startswith(("__main__", USER_FILE_PREFIX)) else f"{module}."
        for name in names:
            if name in scope and (id(scope), name) not in self._variables:
                self._variables.add((id(scope), name))
                yield prefix + name, scope[name]


def _is_leaf(value: object) -> bool:
    is_array = isinstance(value, np.ndarray) or is_torch(value, "Tensor")
    return is_array or isinstance(value, PLAIN) or is_generator(value) or value is os.environ


def _attributes(path: str, attributes: Mapping[Any, Any]) -> _Children:
    return ((f"{path}.{name}", value) for name, value in attributes.items())


def _of_class(kind: type) -> _Children:
    yield f"{kind.__name__}.__bases__", kind.__bases__
    for name, member in vars(kind).items():
        if name[:2] != "__" or inspect.isfunction(member):
            yield f"{kind.__name__}.{name}", member


def _of_object(path: str, value: Any) -> _Children:
    if isinstance(value, Mapping):
        for place, (key, item) in enumerate(value.items()):
            yield f"{path}[{key if isinstance(key, PLAIN) else place!r}]", item
    elif isinstance(value, list | tuple | collections.deque):
        yield from ((f"{path}[{place}]", item) for place, item in enumerate(value))
    if type(value) in (dict, list, tuple, set, frozenset):
        return
    if is_own(type(value).__module__):
        yield f"{path}.__class__", type(value)
    elif wrapped := _wrapped_parts(value):
        yield from _attributes(path, wrapped)
        return
    try:
        # What an object would pickle leaves out its caches, locks and processes.
        reduced = value.__reduce_ex__(4)
    except Exception:
        reduced = (None, (), getattr(value, "__dict__", None))
    if isinstance(reduced, tuple):
        yield from ((f"{path}({place})", part) for place, part in enumerate(reduced[1]))
        state = reduced[2] if len(reduced) > 2 else None
        yield from _attributes(path, state if isinstance(state, dict) else {"state": state})


def _wrapped_parts(value: Any) -> dict[str, Any]:
    """What a method, a property or a library's decorator stands for."""
    if isinstance(value, types.MethodType):
        return {"__func__": value.__func__, "__self__": value.__self__}
    if isinstance(value, property):
        return {"fget": value.fget}
    is_decorated = "__wrapped__" in getattr(value, "__dict__", ())
    if is_decorated or isinstance(value, staticmethod | classmethod):
        return {"__wrapped__": value.__wrapped__}
    return {}
