"""What every algorithm is: frozen settings, and pure steps over an immutable state."""

import abc
import dataclasses
import functools
import inspect
import typing
from collections.abc import Hashable
from typing import Any, ClassVar, Self

import numpy as np
from torch import Tensor

from torchmode import ops
from torchmode._utils.checks import check_count, unknown
from torchmode.algorithms import REGISTRY
from torchmode.algorithms.settings import BatchSize, Size, StrategyName, checked
from torchmode.ops.variation.mutation import parse_strategy
from torchmode.population import Context, Population, State

__all__ = ["Algorithm"]


@functools.cache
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


def _check_batch_size(batch_size: int | str | None, pop_size: int) -> None:
    if isinstance(batch_size, int) and batch_size > pop_size:
        raise ValueError(
            f"batch_size is {batch_size}, but a step proposes at most pop_size = {pop_size} "
            "designs. Lower batch_size, or raise pop_size."
        )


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

    To take steps smaller than the population, declare the setting `batch_size: BatchSize = None`,
    and propose that many designs in `ask`.

    Attributes:
        pop_size: The number of designs evaluated in each generation.
        revision: A number of the class, which rises when its results change. Studies keep the runs
            of two revisions apart, and `migrate_state` converts a checkpoint of an earlier one.
        prefers_auto_batch: Whether `optimize` and studies take a `batch_size` of `None` as "auto"
            when the budget is given in evaluations.
        handles_discrete: Whether the class has its own moves for discrete variables. If not, its
            designs for a problem of named variables pass through `tm.ops.discrete_moves`.
        handles_noise: Whether the class keeps the mean of a design's values if `context.noisy`. A
            result then has the constraint values and extra outputs of its first evaluation.
    """

    pop_size: Size = 100
    revision: ClassVar[int] = 1
    prefers_auto_batch: ClassVar[bool] = False
    handles_discrete: ClassVar[bool] = False
    handles_noise: ClassVar[bool] = False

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
        minimum, reason = self.min_pop_size()
        check_count("pop_size", self.pop_size, minimum, f"for {reason}")
        if takes_batch_size(self):
            _check_batch_size(self.settings["batch_size"], self.pop_size)

    @property
    def name(self) -> str:
        """The name that `tm.algorithms.get` knows it by, or else that of its class."""
        return _registered_name(type(self)) or type(self).__name__

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting, by name."""
        return {name: getattr(self, name) for name in annotations_of(type(self))}

    def start(self, context: Context) -> Tensor:
        """Sample the first population, uniformly within the bounds.

        Args:
            context: The random keys and the bounds.

        Returns:
            Designs, [R, N, D].
        """
        return ops.uniform_sample(context.ask_key, context.bounds, self.pop_size)

    def init(self, first: Population, context: Context) -> State:
        """Initialise the state from the evaluated first population.

        Args:
            first: The designs that `start` proposed, with their values.
            context: The context that `start` got.

        Returns:
            The state for the first `ask`.
        """
        return State(first)

    @abc.abstractmethod
    def ask(self, state: State, context: Context) -> Tensor:
        """Propose the offspring to evaluate next.

        Args:
            state: What `init` or the last `tell` returned.
            context: The random keys of this step, the bounds and the generation.

        Returns:
            Designs, [R, N, D]; or [R, batch_size, D] where that setting is a number.
        """

    @abc.abstractmethod
    def tell(self, state: State, trials: Population, context: Context) -> State:
        """Select the survivors from the population and the evaluated offspring.

        Args:
            state: The state that `ask` got.
            trials: The designs that `ask` proposed, with their values. A slot is vacant if its
                evaluation failed, or if the budget or the generation ended before it.
            context: The context that `ask` got.

        Returns:
            The next state.
        """

    def min_pop_size(self) -> tuple[int, str]:
        """Give the smallest population that these settings allow.

        Returns:
            The size, and what needs it, as in `(4, "three donors")`.
        """
        if annotations_of(type(self)).get("strategy") is StrategyName:
            strategy = self.settings["strategy"]
            return parse_strategy(strategy).donors + 1, f"the strategy {strategy}"
        return 2, self.name

    def check_objectives(self, n_obj: int) -> None:  # noqa: B027
        """Raise a `ValueError` if the settings do not fit the number of objectives.

        Args:
            n_obj: The number of objectives, as soon as it is known.
        """

    def pairwise_bytes(self, n_obj: int) -> int:
        """Estimate the memory of the tables over all pairs of members that one run holds whole.

        Args:
            n_obj: The number of objectives.

        Returns:
            Bytes. They limit how many runs advance together.
        """
        return 0

    def auto_batch_size(self, evaluations: int | None) -> int:
        """Choose the number that `batch_size="auto"` stands for: a tenth of the population.

        Args:
            evaluations: The budget of each run, or `None` if there is none.

        Returns:
            The number of designs in a step, from 1 to `pop_size`.
        """
        return max(1, self.pop_size // 10)

    def migrate_state(self, state: State, revision: int) -> State:
        """Convert the state in a checkpoint of an earlier revision. By default it is kept.

        Args:
            state: The stored state.
            revision: The revision that stored it.

        Returns:
            A state that this revision can go on from.
        """
        return state

    def _phase(self, context: Context) -> Hashable | None:
        """All that a built-in's `ask` and `tell` make of `context.generation` and `offset`.

        Steps of one phase share a CUDA graph, in which both are frozen. `None` allows no graph.
        """
        return ()


def phase_of(algorithm: Algorithm, context: Context) -> Hashable | None:
    return algorithm._phase(context)  # noqa: SLF001


def is_built_in(algorithm: Algorithm) -> bool:
    return _registered_name(type(algorithm)) is not None


def takes_batch_size(algorithm: Algorithm) -> bool:
    return annotations_of(type(algorithm)).get("batch_size") is BatchSize


def for_budget(algorithm: Algorithm, evaluations: int | None) -> Algorithm:
    """The algorithm as `optimize` and studies run it, under a budget of `evaluations` or not."""
    is_unset = takes_batch_size(algorithm) and algorithm.settings["batch_size"] is None
    if evaluations is None or not (algorithm.prefers_auto_batch and is_unset):
        return algorithm
    changes: dict[str, Any] = {"batch_size": "auto"}
    return dataclasses.replace(algorithm, **changes)
