"""Keep a few of the designs that an objective got, with their values and what they cost."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import torch
from torch import Tensor

from torchmode._utils.tensors import dtype_name
from torchmode.problem import Evaluation, Problem
from torchmode.problem.evaluation.adapters import OnArrays, OneAtATime
from torchmode.problem.function.generators import Generators
from torchmode.problem.named.batched_dicts import OnDictsOfTensors
from torchmode.problem.named.dicts import OnDicts
from torchmode.problem.problem import objective_of

_CHEAP_SECONDS_PER_CALL, _CHEAP_SECONDS_PER_DESIGN = 2e-3, 2e-5
_MAX_DESIGNS_OF_A_CALL, _MAX_NUMBERS_OF_A_CALL = 32, 2000  # that are kept


class Sample(NamedTuple):
    """Designs, as the objective got them, and its f, g and h side by side. JSON can hold it."""

    x: list[list[float]]
    values: list[list[float]]
    dtype: str
    device: str
    is_cheap: bool = False

    @classmethod
    def of(cls, x: Tensor, values: Iterable[Tensor]) -> "Sample":
        """Evenly spaced rows of `x` [..., D] and of its values, but no failed ones."""
        x, joined = x.flatten(0, -2), torch.cat(list(values), -1).flatten(0, -2)
        rows = joined.isfinite().all(-1).nonzero()[:, 0]
        count = min(_MAX_DESIGNS_OF_A_CALL, max(2, _MAX_NUMBERS_OF_A_CALL // x.shape[1]))
        rows = rows[:: max(1, math.ceil(len(rows) / count))]
        return cls(x[rows].tolist(), joined[rows].tolist(), dtype_name(x.dtype), x.device.type)

    def join(self, other: "Sample") -> "Sample":
        is_cheap = self.is_cheap or other.is_cheap
        values = self.values + other.values
        return self._replace(x=self.x + other.x, values=values, is_cheap=is_cheap)


class Sampler:
    """Keeps the first call of an objective, which spans the box, and the latest, near the front."""

    def __init__(self, problem: Problem) -> None:
        self._is_per_design = is_per_design(problem)
        self._generators = Generators(users_function(problem))
        self._first: Sample | None = None
        self._latest: tuple[Tensor, Evaluation] | None = None
        self._seconds, self._designs, self._had_cheap_call = 0.0, 0, False

    def add(self, x: Tensor, values: Evaluation, seconds: float) -> None:
        if self._first is None:
            self._first = Sample.of(x, values)
        else:
            self._latest = x, values
        designs = x.numel() // x.shape[-1]
        self._seconds, self._designs = self._seconds + seconds, self._designs + designs
        self._had_cheap_call |= (
            seconds < _CHEAP_SECONDS_PER_CALL + _CHEAP_SECONDS_PER_DESIGN * designs
        )

    def has_drawn(self) -> bool:
        """Whether the objective has drawn from a random generator of its own."""
        return bool(self._generators.drawn())

    def samples(self) -> list[Sample]:
        """Of the first call and of the latest, as far as there were any."""
        if self._first is None:
            return []
        # One fast batch tells nothing of a function of one design, whose values may be cached.
        is_fast = self._seconds < _CHEAP_SECONDS_PER_CALL * self._designs
        is_cheap = is_fast if self._is_per_design else self._had_cheap_call
        first = self._first._replace(is_cheap=is_cheap and not self.has_drawn())
        return [first] if self._latest is None else [first, Sample.of(*self._latest)]


def users_function(problem: Problem) -> object:
    """The function without what calls it, such as the number of workers."""
    fn = objective_of(problem).fn
    while isinstance(fn, OnArrays | OneAtATime | OnDicts | OnDictsOfTensors):
        fn = fn.function
    return fn


def is_per_design(problem: Problem) -> bool:
    return isinstance(objective_of(problem).fn, OneAtATime)


def is_cheap_call(seconds: float) -> bool:
    return seconds < _CHEAP_SECONDS_PER_CALL
