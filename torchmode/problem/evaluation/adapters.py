"""Objectives that are written for numpy."""

from collections.abc import Callable
from typing import Any

import numpy as np
from torch import Tensor

from torchmode._utils.checks import check_count
from torchmode.problem.evaluation import per_design
from torchmode.problem.evaluation.workers import Workers


def name_of(fn: object) -> str:
    name = getattr(fn, "__name__", type(fn).__name__)
    return "problem" if fn is None or not name.isidentifier() else name


def check_function(fn: object) -> None:
    if not callable(fn):
        raise TypeError(f"fn must be a function of the designs x, but got {fn!r}.")


def _as_array(x: Tensor) -> np.ndarray:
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
        return self._fn(_as_array(x))


class OneAtATime:
    """A function of one float64 array [D], called for each row, perhaps in other processes."""

    def __init__(self, fn: per_design.OneDesign, workers: int) -> None:
        check_function(fn)
        self._fn, self.__name__ = fn, name_of(fn)
        count = check_count("workers", workers)
        self._workers = Workers(count) if count > 1 else None

    @property
    def function(self) -> per_design.OneDesign:
        return self._fn

    def __call__(self, x: Tensor, keep_going: bool = False) -> list[per_design.DesignResult]:
        return (self._workers or per_design).evaluate_each(self._fn, _as_array(x), keep_going)
