"""Warn of an objective whose values ruin a run: a huge penalty, or one that float32 blurs.

It reads only the first designs and the result, so the generations between cost nothing.
"""

import warnings

import numpy as np
import torch

from torchmode.problem import Evaluation, Problem
from torchmode.problem.evaluation.values import MIN_STEPS
from torchmode.problem.standard_form import signs_of
from torchmode.problems.builtin import Builtin
from torchmode.results.penalties import smallest_penalty
from torchmode.results.result import Result

_DESIGNS_READ, _RUNS_READ = 2000, 20
_MIN_OFFSET = 10  # an objective this many times larger than its range is mostly a constant
_MIN_STAIRS = 4
_MIN_GENERATIONS = 20  # before that, a front is narrow because it is young


class ScaleCheck:
    """Warns at most once of each objective. Built-in problems know their own limits."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._first_range: np.ndarray | None = None
        self._warned: set[int] = set()

    def check_first(self, values: Evaluation) -> None:
        """Look at the values of the first designs."""
        if isinstance(self._problem, Builtin) or self._first_range is not None:
            return
        f, g, h = (part.flatten(0, -2)[:_DESIGNS_READ].cpu().numpy() for part in values)
        is_sound = np.isfinite(f).all(-1)
        if is_sound.any():
            with np.errstate(over="ignore"):
                self._first_range = np.ptp(f[is_sound], axis=0)
        # A design that violates a constraint loses whatever its objectives are.
        self._check_penalty(f[(g <= 0).all(-1) & (abs(h) <= self._problem.tolerance).all(-1)])

    def check_result(self, result: Result) -> Result:
        """Look at the fronts of the first runs, and pass the result on."""
        if not isinstance(self._problem, Builtin):
            f, mask = (part[:_RUNS_READ].cpu().numpy() for part in (result.f, result.mask))
            is_mature = result.generation >= _MIN_GENERATIONS
            may_be_blurred = is_mature and result.f.dtype == torch.float32
            for front in (points[live] for points, live in zip(f, mask, strict=True)):
                self._check_penalty(front)
                if may_be_blurred and len(front):
                    self._check_resolution(front)
        return result

    def _check_penalty(self, f: np.ndarray) -> None:
        signs = np.broadcast_to(signs_of(self._problem.maximize), f.shape[1])
        for index, sign in enumerate(signs):
            if (penalty := smallest_penalty(f[:, index] * sign)) is not None:
                self._warn(
                    index,
                    f"is {penalty * sign:.6g} for some designs, far beyond all its other values. "
                    "Most algorithms and indicators scale by the range, so this can ruin the "
                    "result. If it marks a failure, return NaN instead, or use a constraint.",
                )

    @np.errstate(all="ignore")
    def _check_resolution(self, front: np.ndarray) -> None:
        if front.shape[1] == 1:
            return
        for index, values in enumerate(front.T):
            size = abs(values).max()
            step = np.spacing(size)
            if np.ptp(values) >= MIN_STEPS * step:
                continue
            # Objectives that agree also leave one point, so it takes a further sign of rounding.
            has_stairs = len(np.unique(values)) == len(values) >= _MIN_STAIRS
            first_range = np.inf if self._first_range is None else self._first_range[index]
            has_offset = first_range > 0 and (size > _MIN_OFFSET * first_range or step >= 1)
            if has_stairs or has_offset:
                self._warn(
                    index,
                    f"is about {values[0]:.6g} on the whole front, where float32 has steps of "
                    f"{step:.3g}, so rounding may have merged designs that trade off. Pass "
                    "dtype=torch.float64, or subtract the constant part.",
                )

    def _warn(self, index: int, text: str) -> None:
        if index not in self._warned:
            self._warned.add(index)
            names = self._problem.objective_names
            name = names[index] if names else f"f{index + 1}"
            message = f"The objective {name} of {self._problem.name} {text}"
            warnings.warn(message, stacklevel=4)
