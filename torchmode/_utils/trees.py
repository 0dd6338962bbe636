"""Records of tensors: named tuples and mappings, nested to any depth."""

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
        return part

    return visit(tree)


def map_tensors(change: Callable[[Tensor], Any], tree: _Tree) -> _Tree:
    return map_leaves(change, tree, Tensor)
