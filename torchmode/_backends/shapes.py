"""Declare the shapes, dtypes and counts that a kernel takes, and check calls against them."""

import inspect
import re
from collections.abc import Callable, Mapping
from types import SimpleNamespace
from typing import Any, TypeAlias

import torch
from torch import Tensor

Pattern: TypeAlias = "str | Mapping[str, Pattern]"

_TENSOR = re.compile(r"(\w+)\[(.*)\]")
_FLOATS = (torch.float32, torch.float64)
_BITS = {torch.float32: torch.int32, torch.float64: torch.int64}
_MAX_SIZE = 2**31 - 1  # kernels number rows with 32 bits
_MAX_VERDICTS = 1024


class Shapes:
    """A condition on a call's arguments, with a pattern for each parameter in order.

    | Pattern | Matches |
    |---|---|
    | `float[R, N, 1]` | A tensor. Every `float` of a call is float32, or every one is float64 |
    | `bool[R]`, `int64[R]`, ... | A tensor of that dtype; `bits` is an int as wide as `float` |
    | `float[..., N]` | Any leading axes, none of them empty |
    | `int64[broadcast]` | A tensor that broadcasts to the axes that `...` stood for |
    | `K` | An int |
    | `flag`, `number`, `None` | A bool, a float and None |
    | `any` | Whatever the kernel or the rule sees to itself |
    | `a | b` | Either |
    | A mapping | A record, with a pattern for each attribute named |

    A capital letter is a size: the same wherever it appears, and at least 1 unless written `C?`.
    All tensors must be on one device, and none may require a gradient.

    Args:
        rule: A further condition. It gets the sizes as attributes, and then the arguments, of
            which it may read anything but the values of tensors, floats and flags.
        **patterns: The pattern of each parameter.
    """

    def __init__(self, rule: Callable[..., bool] | None = None, /, **patterns: Pattern) -> None:
        self._rule, self._patterns = rule, list(patterns.values())
        self._verdicts: dict[tuple[Any, ...], bool] = {}
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        self.__signature__ = inspect.Signature([inspect.Parameter(name, kind) for name in patterns])

    def narrowed(self, rule: Callable[..., bool]) -> "Shapes":
        """This condition with one more rule."""
        rules = [rule] if self._rule is None else [self._rule, rule]
        patterns = dict(zip(self.__signature__.parameters, self._patterns, strict=True))
        return Shapes(lambda *given: all(one(*given) for one in rules), **patterns)

    def __call__(self, *arguments: Any) -> bool:
        # Every generation repeats the same shapes, so they are matched once.
        outline = _outline(arguments)
        verdict = self._verdicts.get(outline)
        if verdict is None:
            if len(self._verdicts) >= _MAX_VERDICTS:
                self._verdicts.clear()
            verdict = self._verdicts[outline] = self._match(arguments)
        return verdict

    def _match(self, arguments: tuple[Any, ...]) -> bool:
        bound: dict[str, Any] = {}
        pairs = zip(self._patterns, arguments, strict=True)
        if not all(_matches(pattern, value, bound) for pattern, value in pairs):
            return False
        return self._rule is None or self._rule(SimpleNamespace(**bound), *arguments)


def _outline(values: tuple[Any, ...]) -> tuple[Any, ...]:
    """All that a verdict on `values` may depend on."""
    outline: list[Any] = []
    for value in values:
        kind = type(value)
        if kind is Tensor:
            outline += value.shape, value.dtype, value.device, value.requires_grad
        elif kind is int or kind is str or value is None:
            outline.append(value)
        elif isinstance(value, tuple):
            outline += kind, _outline(value)
        else:
            outline.append(kind)
    return tuple(outline)


def _matches(pattern: Pattern, value: Any, bound: dict[str, Any]) -> bool:
    """Whether `value` fits `pattern` and the names `bound` so far, to which it adds its own."""
    if not isinstance(pattern, str):
        return isinstance(value, tuple) and all(
            hasattr(value, name) and _matches(inner, getattr(value, name), bound)
            for name, inner in pattern.items()
        )
    for option in pattern.split(" | "):
        attempt = dict(bound)
        if _matches_option(option, value, attempt):
            bound.update(attempt)
            return True
    return False


def _matches_option(option: str, value: Any, bound: dict[str, Any]) -> bool:
    if tensor := _TENSOR.fullmatch(option):
        return (
            type(value) is Tensor
            and not value.requires_grad
            and bound.setdefault("device", value.device) == value.device
            and _has_dtype(tensor[1], value.dtype, bound)
            and _has_axes(tensor[2].split(", "), value.shape, bound)
        )
    if option == "any":
        return True
    if option == "None":
        return value is None
    if option == "flag":
        return type(value) is bool
    if option == "number":
        return type(value) is float
    return type(value) is int and _has_size(option, value, bound)


def _has_dtype(name: str, dtype: torch.dtype, bound: dict[str, Any]) -> bool:
    if name == "float":
        return dtype in _FLOATS and bound.setdefault("float", dtype) is dtype
    if name == "bits":
        return dtype is _BITS[bound["float"]]
    return dtype is getattr(torch, name)


def _has_axes(axes: list[str], shape: tuple[int, ...], bound: dict[str, Any]) -> bool:
    if axes == ["broadcast"]:
        target = bound["leading"]
        pairs = zip(reversed(shape), reversed(target), strict=False)
        return len(shape) <= len(target) and all(size in (1, full) for size, full in pairs)
    if axes[0] == "...":
        axes = axes[1:]
        split = max(0, len(shape) - len(axes))
        leading, shape = shape[:split], shape[split:]
        if 0 in leading or bound.setdefault("leading", leading) != leading:
            return False
    if len(shape) != len(axes):
        return False
    return all(_has_size(axis, size, bound) for axis, size in zip(axes, shape, strict=True))


def _has_size(name: str, size: int, bound: dict[str, Any]) -> bool:
    if name.isdigit():
        return size == int(name)
    minimum = 0 if name.endswith("?") else 1
    return minimum <= size <= _MAX_SIZE and bound.setdefault(name.rstrip("?"), size) == size
