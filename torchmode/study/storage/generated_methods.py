"""What @dataclass wrote for a user's subclass before its built-in base gained a setting.

Those methods list the inherited settings, and their code is part of the class's digest. Without
this, each setting added to a built-in would discard the stored runs of all its subclasses.
"""

import copy
import dataclasses
import inspect
import types
from typing import Any

from torchmode.algorithms.revisions import added_settings


def without_added_settings(kind: type) -> dict[str, types.FunctionType]:
    """The generated methods of `kind` without the added settings; empty if there are none."""
    if not _is_decorated(kind) or not any(map(added_settings, _decorated_ancestors(kind))):
        return {}
    earlier = _earlier_dataclass(kind)
    methods = {
        name: vars(earlier)[name]
        for name, member in vars(kind).items()
        if _is_generated(member) and name in vars(earlier)
    }
    # The __setattr__ and __delattr__ of a frozen dataclass refer to their class.
    for method in methods.values():
        for cell in method.__closure__ or ():
            if cell.cell_contents is earlier:
                cell.cell_contents = kind
    return methods


def _is_decorated(kind: type) -> bool:
    return "__dataclass_params__" in vars(kind)


def _decorated_ancestors(kind: type) -> list[type]:
    return [ancestor for ancestor in reversed(kind.__mro__) if _is_decorated(ancestor)]


def _is_generated(member: Any) -> bool:
    if not isinstance(member, types.FunctionType):
        return False
    code = getattr(inspect.unwrap(member), "__code__", member.__code__)
    return code.co_qualname.startswith("__create_fn__.")


def _earlier_dataclass(kind: type) -> type:
    fields = _earlier_fields(kind)
    members: dict[str, Any] = {name: copy.copy(field) for name, field in fields.items()}
    members["__annotations__"] = dict.fromkeys(fields, Any)
    members["__module__"] = kind.__module__
    if hasattr(kind, "__post_init__"):
        members["__post_init__"] = kind.__post_init__
    options = vars(kind)["__dataclass_params__"]
    decorate = dataclasses.dataclass(frozen=options.frozen, order=options.order)
    return decorate(type(kind.__name__, (), members))


def _earlier_fields(kind: type) -> dict[str, dataclasses.Field[Any]]:
    """In their former order: a user's setting with an added one's name has taken its place."""
    current = {field.name: field for field in dataclasses.fields(kind)}
    earlier = {}
    for ancestor in _decorated_ancestors(kind):
        for name in inspect.get_annotations(ancestor):
            if name in current and name not in added_settings(ancestor):
                earlier[name] = current[name]
    return earlier
