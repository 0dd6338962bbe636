"""The records that algorithms and operators pass around. Inside them everything is minimised."""

import math
from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple, Self

import torch
from torch import Tensor

from torchmode._dispatch import dispatched
from torchmode._utils.tensors import arange
from torchmode.rng import Key

__all__ = ["Bounds", "Context", "Population", "State"]


class Bounds(NamedTuple):
    """The box that an algorithm searches."""

    lower: Tensor
    """[D]"""
    upper: Tensor
    """[D]"""


def _flat_index(index: Tensor, size: int) -> Tensor:
    """`index` [..., K] into runs of `size` rows, as an index into all their rows end to end."""
    first = arange(math.prod(index.shape[:-1]), index) * size
    return index + first.view(*index.shape[:-1], 1)


def _select(rows: Tensor, flat_index: Tensor) -> Tensor:
    axes = flat_index.ndim
    flat = rows.flatten(0, axes - 1)
    return flat.index_select(0, flat_index.reshape(-1)).view(*flat_index.shape, *rows.shape[axes:])


@dispatched
def take(rows: Tensor, index: Tensor) -> Tensor:
    """Gather rows by index, separately in each run.

    Args:
        rows: A tensor [R, N, ...].
        index: The rows to take, [R, K].

    Returns:
        Those rows, [R, K, ...].
    """
    return _select(rows, _flat_index(index, rows.shape[index.ndim - 1]))


class Population(NamedTuple):
    """Evaluated designs.

    Shapes are fixed, so a slot may be vacant: its `f` is NaN and its `violation` infinite. A failed
    evaluation is a vacant slot too. Every operator lets a vacant slot lose to all others.
    """

    x: Tensor
    """Variables, [R, N, D]."""
    f: Tensor
    """Objectives, [R, N, M]; finite unless the slot is vacant."""
    g: Tensor
    """By how much each constraint is broken, [R, N, C]; 0 where it holds."""
    violation: Tensor
    """The sum of `g`, [R, N]."""

    @property
    def size(self) -> int:
        """The number of slots, N."""
        return self.violation.shape[-1]

    @property
    def live(self) -> Tensor:
        """The slots that are not vacant, [R, N]."""
        return self.violation < math.inf

    @property
    def feasible(self) -> Tensor:
        """The live slots that break no constraint, [R, N]."""
        return self.violation == 0

    def take(self, index: Tensor) -> "Population":
        """The members that `index` [R, K] names."""
        return Population(*gather_members(index, self))

    def join(self, other: "Population") -> "Population":
        """These members, followed by those of `other`."""
        axis = self.violation.ndim - 1
        return Population(*(torch.cat(pair, axis) for pair in zip(self, other, strict=True)))

    def replace_where(self, wins: Tensor, other: "Population") -> "Population":
        """These members, but that of `other` in each slot where `wins` [R, N]."""
        return take_joined(torch.add(arange(self.size, wins), wins, alpha=self.size), self, other)

    def vacate(self, dropped: Tensor) -> "Population":
        """Empty the slots where `dropped` [R, N]."""
        return self._replace(
            f=self.f.masked_fill(dropped[..., None], math.nan),
            violation=self.violation.masked_fill(dropped, math.inf),
        )


@dispatched
def gather_members(index: Tensor, pop: Population) -> Sequence[Tensor]:
    flat_index = _flat_index(index, pop.size)
    return [_select(part, flat_index) for part in pop]


def take_joined(index: Tensor, first: Population, second: Population) -> Population:
    """Gather members from two populations, like `first.join(second).take(index)` but faster.

    Args:
        index: The members to take, [R, K].
        first: The N members that are numbered from 0.
        second: The members that are numbered from N.

    Returns:
        A population of K members.
    """
    return Population(*gather_joined(index, first, second))


@dispatched
def gather_joined(index: Tensor, first: Population, second: Population) -> Sequence[Tensor]:
    return first.join(second).take(index)


class State(NamedTuple):
    """All that an algorithm carries from one generation to the next. Every tensor begins with R."""

    pop: Population
    archive: Population | None = None
    """If there is one, the result is taken from it rather than from `pop`."""
    extra: Mapping[str, Tensor] = MappingProxyType({})
    """Anything else, by name. It is checkpointed with the rest."""


class _ContextFields(NamedTuple):
    ask_key: Key
    tell_key: Key
    bounds: Bounds
    generation: int
    generations: int


class Context(_ContextFields):
    """What an algorithm may know about the current step. It unpacks as its first five attributes.

    Attributes:
        ask_key: For `start` and `ask`. `tell` may use it to repeat a draw that `ask` made.
        tell_key: For `init` and `tell`.
        bounds: The box to search.
        generation: 0 for the first population, 1 for the first trials.
        generations: The last generation that the budget allows.
        offset: How many designs of this generation its earlier steps evaluated. It is 0 unless
            the algorithm has a `batch_size`.
        discrete: Which variables [D] are rounded before they are evaluated; `None` if none is.
        categorical: Those of them [D] whose values have no order; `None` if there are none. An
            algorithm may copy such a value or propose a whole number; any other is drawn anew.
        noisy: Whether the problem says that a design's values vary from call to call.
    """

    offset: int
    discrete: Tensor | None
    categorical: Tensor | None
    noisy: bool

    def __new__(
        cls,
        ask_key: Key,
        tell_key: Key,
        bounds: Bounds,
        generation: int,
        generations: int,
        *,
        offset: int = 0,
        discrete: Tensor | None = None,
        categorical: Tensor | None = None,
        noisy: bool = False,
    ) -> Self:
        self = tuple.__new__(cls, (ask_key, tell_key, bounds, generation, generations))
        self.offset, self.discrete, self.categorical = offset, discrete, categorical
        self.noisy = noisy
        return self

    @classmethod
    def _make(cls, fields: Iterable[Any]) -> Self:  # type: ignore[override]
        return cls(*fields)

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**(self._asdict() | vars(self) | changes))
