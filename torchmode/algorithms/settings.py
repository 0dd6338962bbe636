"""The kinds of setting. An algorithm's annotations say which it has, and so how it is checked."""

import dataclasses
import math
import numbers
import sys
import typing
from collections.abc import Sequence
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np
from torch import Tensor

from torchmode._utils.checks import check_choice, check_count, check_flag
from torchmode.ops.variation import bounds
from torchmode.ops.variation.mutation import parse_strategy

__all__ = [
    "BatchSize",
    "BoundRule",
    "Count",
    "MutationRate",
    "NonNegative",
    "Probability",
    "Range",
    "Scale",
    "Size",
    "StrategyName",
    "added",
]

FORMER_VALUE = "former_value"


@dataclasses.dataclass(frozen=True)
class Range:
    """A real number from `low` to `high`, or a tensor [R] with one for each run.

    Annotate a setting as `Annotated[float | Tensor, Range(0, 5)]`. An `optional` one may be `None`.
    """

    low: float
    high: float = math.inf
    _: dataclasses.KW_ONLY
    optional: bool = False

    def _check(self, name: str, value: Any) -> Any:
        if value is None and self.optional:
            return None
        wanted = f"from {self.low:g} to {self.high:g}"
        if self.high == math.inf:
            wanted = f"of at least {self.low:g}"
        value = _number_or_tensor(name, value, f"a number {wanted}, or a tensor [R] of them", 1)
        for number in _numbers(value):
            if not (self.low <= number <= self.high and math.isfinite(number)):
                raise ValueError(f"{name} must be a number {wanted}, but got {number}.")
        return value


@dataclasses.dataclass(frozen=True)
class Count:
    """A whole number of at least `least`, the same for all runs: `Annotated[int, Count(0)]`."""

    least: int = 1
    _: dataclasses.KW_ONLY
    optional: bool = False

    def _check(self, name: str, value: Any) -> int | None:
        if value is None and self.optional:
            return None
        count = check_count(name, value, self.least)
        if count > sys.float_info.max:
            raise ValueError(f"{name} has more than 300 digits, which nothing can count. Lower it.")
        return count


class _StepSize:
    def _check(self, name: str, value: Any) -> int | str | None:
        if isinstance(value, str) and value != "auto":
            raise ValueError(f'{name} must be a whole number, "auto" or None, but got {value!r}.')
        return value if value is None or isinstance(value, str) else check_count(name, value)


class _StrategyName:
    def _check(self, name: str, value: Any) -> str:
        if not isinstance(value, str):
            raise TypeError(f"{name} must be a name such as 'rand/1', but got {value!r}.")
        parse_strategy(value)
        return value


class _BoxSizes:
    def _check(self, name: str, value: Any) -> Any:
        if value is None:
            return None
        wanted = "a positive number, a list with one per objective, or a tensor [R] or [R, M]"
        if isinstance(value, list | tuple | np.ndarray) and _items(value):
            value = tuple(_number_or_tensor(name, one, wanted, 0) for one in _items(value))
        else:
            value = _number_or_tensor(name, value, wanted, 2)
        for number in _numbers(value):
            if not 0 < number < math.inf:
                raise ValueError(f"{name} must be positive and finite, but got {number}.")
        return value


class _Weights:
    def _check(self, name: str, value: Any) -> tuple[float, ...] | None:
        if value is None:
            return None
        wanted = "a list with one number for each objective"
        if not isinstance(value, list | tuple | np.ndarray | Tensor) or np.ndim(value) != 1:
            raise TypeError(f"{name} must be {wanted}, but got {value!r}.")
        weights = tuple(float(_number_or_tensor(name, one, wanted, 0)) for one in value)
        if not (any(weights) and all(0 <= weight < math.inf for weight in weights)):
            raise ValueError(f"{name} must be finite, at least 0 and not all 0, but got {weights}.")
        return weights


def _items(value: Sequence[Any] | np.ndarray) -> list[Any]:
    return list(np.atleast_1d(value) if isinstance(value, np.ndarray) else value)


def _number_or_tensor(name: str, value: Any, wanted: str, max_axes: int) -> float | Tensor:
    if isinstance(value, Tensor) and value.ndim <= max_axes and not value.is_complex():
        return value.detach().cpu().double().clone() if value.ndim else float(value)
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        try:
            return float(value)
        except OverflowError:
            raise ValueError(f"{name} must be {wanted}, but is too large for a float.") from None
    shown = f"a tensor of shape {tuple(value.shape)}" if isinstance(value, Tensor) else repr(value)
    raise TypeError(f"{name} must be {wanted}, but got {shown}.")


def _numbers(value: Any) -> Sequence[float]:
    if isinstance(value, Tensor):
        return value.flatten().tolist()
    return value if isinstance(value, tuple) else (value,)


Probability: TypeAlias = Annotated[float | Tensor, Range(0, 1)]
"""From 0 to 1."""
Scale: TypeAlias = Annotated[float | Tensor, Range(0, 2)]
"""From 0 to 2."""
NonNegative: TypeAlias = Annotated[float | Tensor, Range(0)]
"""Finite, and at least 0."""
MutationRate: TypeAlias = Annotated[float | Tensor | None, Range(0, 1, optional=True)]
"""From 0 to 1, or `None`, which the mutations take as 1 / D."""
Size: TypeAlias = Annotated[int, Count()]
"""A whole number of at least 1."""
BatchSize: TypeAlias = Annotated[Any, _StepSize()]
"""The number of designs in a step, `None` for `pop_size`, or "auto", which the steps see as a
number. The setting must be called `batch_size`."""
StrategyName: TypeAlias = Annotated[str, _StrategyName()]
"""A strategy of `tm.ops.differential_mutation`. Called `strategy`, it also bounds `pop_size`."""
BoundRule: TypeAlias = bounds.BoundRule
"""A rule of `tm.ops.repair`, or "redraw"."""
Weights: TypeAlias = Annotated[Sequence[float] | None, _Weights()]
Epsilon: TypeAlias = Annotated[float | Sequence[float] | Tensor | None, _BoxSizes()]


def checked(name: str, value: Any, annotation: Any) -> Any:
    """`value` in its standard form, if it is what `annotation` asks for."""
    origin = typing.get_origin(annotation)
    if origin is Annotated and hasattr(annotation.__metadata__[0], "_check"):
        return annotation.__metadata__[0]._check(name, value)  # noqa: SLF001
    if origin is Literal and all(isinstance(one, str) for one in typing.get_args(annotation)):
        check_choice(name, value, typing.get_args(annotation))
    elif annotation is bool:
        check_flag(name, value)
    return value


def added(default: Any, *, formerly: Any) -> Any:
    """Declare a setting that a released algorithm lacked, and that then behaved as `formerly`.

    At that value it is left out of a study's run keys, so stored runs still count.
    """
    return dataclasses.field(default=default, metadata={FORMER_VALUE: formerly})


def _kind(annotation: Any) -> object:
    return getattr(annotation, "__metadata__", (None,))[0]


def varies_by_run(annotation: Any) -> bool:
    """Whether a setting so annotated is known to take a tensor with one value per run."""
    return isinstance(_kind(annotation), Range | _BoxSizes)


def is_box_size(annotation: Any) -> bool:
    return isinstance(_kind(annotation), _BoxSizes)
