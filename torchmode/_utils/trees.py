"""Records of tensors: tuples and mappings, nested to any depth."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from torch import Tensor

_Tree = TypeVar("_Tree")
_Leaf = TypeVar("_Leaf")


def map_leaves(change: Callable[[_Leaf], Any], tree: _Tree, kind: type[_Leaf]) -> _Tree:
    """A copy of `tree` with `change` applied to each part of that `kind`."""

    def visit(part: Any) -> Any:
        if isinstance(part, kind):
            return change(part)
        if isinstance(part, Mapping):
            return {name: visit(value) for name, value in part.items()}
        if isinstance(part, tuple) and hasattr(part, "_fields"):
            return type(part)(*map(visit, part))
        return tuple(map(visit, part)) if isinstance(part, tuple) else part

    return visit(tree)


def map_tensors(change: Callable[[Tensor], Any], tree: _Tree) -> _Tree:
    return map_leaves(change, tree, Tensor)


def leaves(tree: Any, kind: type[_Leaf]) -> list[_Leaf]:
    """The parts of `tree` of that `kind`."""
    found: list[_Leaf] = []
    map_leaves(found.append, tree, kind)
    return found


def with_prefix(prefix: str, tensors: Mapping[str, Tensor]) -> dict[str, Tensor]:
    return {prefix + name: tensor for name, tensor in tensors.items()}


def without_prefix(prefix: str, tensors: Mapping[str, Tensor]) -> dict[str, Tensor]:
    """Those of `tensors` whose names begin with `prefix`, under the rest of their names."""
    return {k.removeprefix(prefix): tensor for k, tensor in tensors.items() if k.startswith(prefix)}
