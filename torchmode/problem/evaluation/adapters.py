"""Objectives that are written for numpy."""

import numbers
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from torch import Tensor

from torchmode._utils.checks import check_count
from torchmode.problem.evaluation import per_design


def name_of(fn: object) -> str:
    name = getattr(fn, "__name__", type(fn).__name__)
    return "problem" if fn is None or not name.isidentifier() else name


def check_function(fn: object) -> None:
    if not callable(fn):
        raise TypeError(f"fn must be a function of the designs x, but got {fn!r}.")


def as_array(x: Tensor) -> np.ndarray:
    return x.detach().cpu().numpy().astype(np.float64)


class OnArrays:
    """A function of float64 arrays [B, D], as one of tensors."""

    def __init__(self, fn: Callable[[np.ndarray], Any]) -> None:
        check_function(fn)
        self._fn, self.__name__ = fn, name_of(fn)

    @property
    def function(self) -> Callable[[np.ndarray], Any]:
        return self._fn

    def __call__(self, x: Tensor) -> Any:
        return self._fn(as_array(x))


class OneAtATime:
    """A function of one float64 array [D], called for each row, perhaps in other processes."""

    def __init__(
        self,
        fn: per_design.OneDesign,
        workers: int,
        timeout: float | None = None,
        retries: int = 0,
        noisy: bool | None = None,
    ) -> None:
        check_function(fn)
        self._fn, self.__name__ = fn, name_of(fn)
        self.worker_count = check_count("workers", workers)
        self.retries = check_count("retries", retries, 0)
        self.timeout = _as_timeout(timeout)
        self._workers = None
        if self.worker_count > 1 or self.timeout is not None:  # only another process can be ended
            from torchmode.problem.evaluation.workers import Workers

            self._workers = Workers(self.worker_count, self.timeout, bool(noisy))

    @property
    def function(self) -> per_design.OneDesign:
        return self._fn

    def __call__(self, x: Tensor, rows: Iterable[int], keep_going: bool) -> per_design.Arrivals:
        """Each result as it arrives. A row is taken from `rows` only when its call can begin."""
        caller = self._workers or per_design
        return caller.call_each(self._fn, as_array(x), rows, keep_going, self.retries)


def _as_timeout(timeout: object) -> float | None:
    if timeout is None:
        return None
    needed = f"timeout must be a number of seconds above 0, or None, but got {timeout!r}."
    if not isinstance(timeout, numbers.Real) or isinstance(timeout, bool):
        raise TypeError(needed)
    if not float(timeout) > 0:
        raise ValueError(needed)
    return float(timeout)
