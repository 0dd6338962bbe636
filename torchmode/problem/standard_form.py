"""A problem's values as algorithms see them: all minimised, and every failure a vacant slot."""

import math

import numpy as np
import torch
from torch import Tensor

from torchmode._dispatch import dispatched, on_host
from torchmode._utils.tensors import sum_in_order
from torchmode.population import Population
from torchmode.problem.evaluation.values import Evaluation
from torchmode.problem.problem import Problem


def signs_of(maximize: bool | tuple[bool, ...]) -> np.ndarray:
    """The factors, [1] or [M], that turn the user's objectives into minimised ones and back."""
    return np.where(np.atleast_1d(maximize), -1.0, 1.0)


class StandardForm:
    def __init__(self, problem: Problem, device: torch.device, dtype: torch.dtype) -> None:
        signs = signs_of(problem.maximize)
        self._signs = torch.from_numpy(signs).to(device, dtype) if (signs < 0).any() else None
        self._tolerance = float(problem.tolerance)

    def flip(self, f: Tensor) -> Tensor:
        """Turn the user's signs into minimised ones, or back."""
        return f if self._signs is None else f * self._signs

    def flawless_population(self, x: Tensor, values: Evaluation) -> Population | None:
        """`population` without its work, where a CPU sees neither constraints nor failures."""
        f, g, h = values
        if g.shape[-1] or h.shape[-1] or not on_host(f):
            return None
        found = f.numpy()
        if np.count_nonzero(np.isfinite(found)) < found.size:
            return None
        violation = torch.from_numpy(np.zeros(found.shape[:-1], found.dtype))
        return Population(x, self.flip(f), g, violation)

    def population(self, x: Tensor, values: Evaluation) -> Population:
        """Join `x` to its values. A NaN anywhere, or an infinite objective, is a failure."""
        return Population(x, *standardised(*values, self._signs, self._tolerance))


def largest_excess(dtype: torch.dtype, n_con: int) -> float:
    """The most by which a constraint counts as broken, so that the sum of all stays finite."""
    return torch.finfo(dtype).max / (2 * n_con)


@dispatched
def standardised(
    f: Tensor, g: Tensor, h: Tensor, signs: Tensor | None, tolerance: float
) -> tuple[Tensor, Tensor, Tensor]:
    """The `f`, `g` and `violation` of a `Population`."""
    if signs is not None:
        f = f * signs
    if h.shape[-1]:
        g = torch.cat([g, h.abs() - tolerance], -1)
    violation = sum_in_order(f * 0).abs_()  # 0, or NaN after a failure
    if g.shape[-1]:
        g = g.clamp(0, largest_excess(g.dtype, g.shape[-1]))
        violation = violation + sum_in_order(g)
    poison = (violation * 0)[..., None]
    return f - poison, (g + poison).nan_to_num_(), violation.nan_to_num(math.inf)


@dispatched
def add_failures(failures: Tensor, violation: Tensor) -> Tensor:
    """`failures` [R], plus the number of vacant slots that `violation` [R, N] shows."""
    return failures + violation.isposinf().sum(-1)
