"""Warn of designs that are paid for again, where the user has not said whether that is meant."""

import warnings

from torchmode.problem import Problem
from torchmode.problem.encoding import is_discrete

_MIN_REPEATS, _MIN_SHARE = 100, 0.25
_MIN_SECONDS = 10.0  # that repeats must have cost, if there is no end of other designs


class RepeatWatch:
    def __init__(self, problem: Problem) -> None:
        self._name, self._calls, self._seconds = problem.name, 0, 0.0
        self._min_seconds = 0.0 if is_discrete(problem) else _MIN_SECONDS
        self._seen: set[int] | None = set()

    def count(self, design: bytes, seconds: float) -> None:
        if self._seen is None:
            return
        self._calls += 1
        self._seconds += seconds if hash(design) in self._seen else 0.0
        self._seen.add(hash(design))
        repeats = self._calls - len(self._seen)
        are_many = repeats >= max(_MIN_REPEATS, _MIN_SHARE * self._calls)
        if are_many and self._seconds >= self._min_seconds:
            self._seen = None
            warnings.warn(
                f"{repeats:,} of the first {self._calls:,} calls of {self._name} were for a design "
                "that it had evaluated before. Give the problem noisy=False to answer those from a "
                "cache, or noisy=True if its values vary.",
                RuntimeWarning,
                stacklevel=1,
            )
