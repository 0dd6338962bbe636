"""What every algorithm is: frozen settings, and pure steps over an immutable state."""

import abc
import copy
import dataclasses
import functools
import inspect
import typing
from typing import Any, Self

import numpy as np
import torch
from torch import Tensor

from torchmode import ops
from torchmode._utils.checks import check_count, unknown
from torchmode.algorithms import REGISTRY
from torchmode.algorithms.settings import Size, StrategyName, checked
from torchmode.ops.variation.mutation import parse_strategy
from torchmode.population import Context, Population, State

__all__ = ["Algorithm"]


def _registered_name(kind: type) -> str | None:
    """The name of a built-in. A user's copy is none, even with the same names of file and class."""
    own = f"{kind.__module__}:{kind.__qualname__}"
    entries = REGISTRY.entries.items()
    return next((name for name, one in entries if own == f"{REGISTRY.package}.{one.target}"), None)


def _check_declarations(kind: type) -> None:
    """Refuse a new default that the dataclass would silently pass over."""
    settings = annotations_of(kind)
    for ancestor in kind.__mro__:
        if not issubclass(ancestor, Algorithm):
            continue
        members = vars(ancestor)
        is_dataclass = "__dataclass_fields__" in members
        declared = inspect.get_annotations(ancestor) if is_dataclass else {}
        for name in settings:
            if name in members and name not in declared:
                raise TypeError(
                    f"{ancestor.__name__} sets {name}, but that would have no effect. Put "
                    "@dataclass(frozen=True, kw_only=True) above the class, and annotate the "
                    f"setting: `{name}: ... = {members[name]!r}`."
                )


@functools.cache
def annotations_of(kind: type) -> dict[str, Any]:
    """The annotation of each setting. One that cannot be resolved is left unchecked."""
    try:
        hints = typing.get_type_hints(kind, include_extras=True)
    except NameError:
        hints = {}
    return {field.name: hints.get(field.name, field.type) for field in dataclasses.fields(kind)}


def _comparable(value: Any) -> Any:
    """Settings in a form that `==` and `hash` take by their values."""
    if isinstance(value, dict):
        return tuple((name, _comparable(item)) for name, item in value.items())
    if isinstance(value, Tensor | np.ndarray):
        return Tensor, tuple(value.shape), tuple(value.flatten().tolist())
    return tuple(map(_comparable, value)) if isinstance(value, list | tuple) else value


@dataclasses.dataclass(frozen=True, kw_only=True)
class Algorithm(abc.ABC):
    """The base of every algorithm. A subclass is a frozen dataclass with `ask` and `tell`.

    The steps are pure, treat each run apart, and never call the problem. A real-valued setting may
    be a tensor [R], one value per run; the steps then see it as [R, 1, 1], in the run's dtype.
    Two algorithms are equal if their classes and the values of their settings are.

    Attributes:
        pop_size: The number of designs evaluated in each generation.
    """

    pop_size: Size = 100

    def __new__(cls, *positional: Any, **settings: Any) -> Self:
        for name in settings:
            if name not in annotations_of(cls) and name in vars(cls):
                raise TypeError(
                    f"{name} is not a setting of {cls.__name__}. To make it one, annotate it, and "
                    "put @dataclass(frozen=True, kw_only=True) above the class."
                )
            if name not in annotations_of(cls):
                raise TypeError(unknown(f"{cls.__name__} setting", name, annotations_of(cls)))
        return super().__new__(cls)

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # Unless the class itself holds these, @dataclass writes its own, which fail on tensors.
        for method in ("__eq__", "__hash__"):
            setattr(cls, method, getattr(cls, method))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Algorithm) or type(other) is not type(self):
            return NotImplemented
        return _comparable(self.settings) == _comparable(other.settings)

    def __hash__(self) -> int:
        return hash(_comparable(self.settings))

    def __post_init__(self) -> None:
        _check_declarations(type(self))
        for name, annotation in annotations_of(type(self)).items():
            object.__setattr__(self, name, checked(name, getattr(self, name), annotation))
        least, reason = self._least_pop_size()
        check_count("pop_size", self.pop_size, least, f"for {reason}")

    def _least_pop_size(self) -> tuple[int, str]:
        if annotations_of(type(self)).get("strategy") is StrategyName:
            strategy = self.settings["strategy"]
            return parse_strategy(strategy).donors + 1, f"the strategy {strategy}"
        return 2, self.name

    def _check_objectives(self, n_obj: int) -> None:  # noqa: B027
        """Refuse settings that do not fit this many objectives."""

    def _pair_bytes(self, n_obj: int) -> int:
        """The memory of one run's tables over all pairs of members, if it must hold any whole."""
        return 0

    @property
    def name(self) -> str:
        """The name that `tm.algorithms.get` knows it by, or else that of its class."""
        return _registered_name(type(self)) or type(self).__name__

    @property
    def _is_built_in(self) -> bool:
        return _registered_name(type(self)) is not None

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting, by name."""
        return {name: getattr(self, name) for name in annotations_of(type(self))}

    def start(self, context: Context) -> Tensor:
        """The first population, [R, N, D]: uniform within the bounds."""
        return ops.uniform_sample(context.ask_key, context.bounds, self.pop_size)

    def init(self, first: Population, context: Context) -> State:
        """The state once the first population has been evaluated."""
        return State(first)

    @abc.abstractmethod
    def ask(self, state: State, context: Context) -> Tensor:
        """The next `pop_size` designs of each run, [R, N, D]."""

    @abc.abstractmethod
    def tell(self, state: State, trials: Population, context: Context) -> State:
        """The state once those designs have been evaluated."""

    def _per_run_settings(self) -> dict[str, Tensor]:
        settings = self.settings.items()
        return {name: value for name, value in settings if isinstance(value, Tensor) and value.ndim}

    def _for_runs(self, rows: Tensor, like: Tensor) -> Self:
        """A copy whose per-run settings are those of `rows`, ready to broadcast against `like`."""
        bound = copy.copy(self)
        for name, value in self._per_run_settings().items():
            # A box is a quotient in float64, so ε keeps its digits whatever the run's dtype.
            dtype = torch.float64 if name == "epsilon" else like.dtype
            chosen = value.cpu()[rows].reshape(len(rows), 1, -1)
            object.__setattr__(bound, name, chosen.to(like.device, dtype))
        return bound
