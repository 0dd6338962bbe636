"""The boundary between a user's problem and the plain one that algorithms see.

Inside, every variable is continuous, every objective minimised and every failure a vacant slot.
"""

import math
import warnings

import numpy as np
import torch
from torch import Tensor

from torchmode._dispatch import on_host
from torchmode._utils.tensors import dtype_name, sum_in_order
from torchmode.population import Bounds, Population
from torchmode.problem.evaluation.values import MIN_STEPS, Evaluation
from torchmode.problem.problem import Problem


def signs_of(maximize: bool | tuple[bool, ...]) -> np.ndarray:
    """The factors, [1] or [M], that turn the user's objectives into minimised ones and back."""
    return np.where(np.atleast_1d(maximize), -1.0, 1.0)


class Encoding:
    def __init__(self, problem: Problem, device: torch.device, dtype: torch.dtype) -> None:
        integer = np.array(problem.integer)
        lower, upper = _representable(problem, integer, dtype)
        # Half a step beyond each end gives the end values as much room as the others.
        margin = np.where(integer & (lower < upper), 0.5, 0)

        def on_device(values: np.ndarray) -> Tensor:
            return torch.from_numpy(values).to(device, dtype)

        self._limits = Bounds(on_device(lower), on_device(upper))
        self.bounds = Bounds(on_device(lower - margin), on_device(upper + margin))
        self.integer = torch.from_numpy(integer).to(device) if integer.any() else None
        signs = signs_of(problem.maximize)
        self._signs = on_device(signs) if (signs < 0).any() else None
        self.tolerance = problem.tolerance
        self.continuous = torch.from_numpy(~integer & (lower < upper)).to(device)
        self._middle = torch.from_numpy((lower + upper) / 2).to(device)
        self._reach = torch.from_numpy(np.where(lower < upper, (upper - lower) / 2, 1)).to(device)

    def decode(self, x: Tensor) -> Tensor:
        """A fresh copy of the designs that `x` stands for."""
        if self.integer is not None:
            x = torch.where(self.integer, x.round() + 0.0, x)  # adding 0 turns -0 into 0
        return x.clamp(*self._limits)

    def to_unit(self, x: Tensor) -> Tensor:
        """The designs that `x` stands for, in float64 and scaled to [-1, 1]."""
        return ((self.decode(x).double() - self._middle) / self._reach).clamp(-1, 1)

    def from_unit(self, u: Tensor) -> Tensor:
        """The designs at `u`, which `to_unit` scaled."""
        return self.decode((self._middle + u * self._reach).to(self.bounds.lower.dtype))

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
        f, g = self.flip(values.f), values.g
        if values.h.shape[-1]:
            g = torch.cat([g, values.h.abs() - self.tolerance], -1)
        violation = sum_in_order(f * 0).abs_()  # 0, or NaN after a failure
        if g.shape[-1]:
            g = g.clamp(0, torch.finfo(g.dtype).max / (2 * g.shape[-1]))
            violation = violation + sum_in_order(g)
        poison = (violation * 0)[..., None]
        return Population(x, f - poison, (g + poison).nan_to_num_(), violation.nan_to_num(math.inf))


@np.errstate(under="ignore")  # the neighbours of 0 are subnormal
def _representable(
    problem: Problem, integer: np.ndarray, dtype: torch.dtype
) -> tuple[np.ndarray, np.ndarray]:
    """The bounds, moved inwards to the nearest numbers of `dtype`."""
    kind = np.dtype(dtype_name(dtype))
    lower = np.where(integer, np.ceil(problem.lower.numpy()), problem.lower.numpy()) + 0.0
    upper = np.where(integer, np.floor(problem.upper.numpy()), problem.upper.numpy()) + 0.0
    advice = "Rescale it" + (", or pass dtype=torch.float64." if kind == np.float32 else ".")

    def describe(faulty: np.ndarray) -> str:
        index = int(faulty.argmax())
        return (
            f"Variable {problem.variable_names[index]!r} (index {index}) has bounds "
            f"[{problem.lower[index].item()}, {problem.upper[index].item()}]"
        )

    size = np.maximum(abs(lower), abs(upper))
    too_large = size > float(np.finfo(kind).max) / 64  # room for a mutant's differences
    if too_large.any():
        raise ValueError(f"{describe(too_large)}, which are too large for {kind}. {advice}")
    step = np.spacing(size.astype(kind)).astype(np.float64)
    free = lower < upper
    coarse = free & integer & (step > 0.5)
    if coarse.any():
        raise ValueError(f"{describe(coarse)}, integers too large for {kind} to search. {advice}")
    narrow = free & ~integer & (upper - lower < MIN_STEPS * step)
    if narrow.any():
        raise ValueError(f"{describe(narrow)}, a range too narrow for {kind} to resolve. {advice}")
    low, high = lower.astype(kind), upper.astype(kind)
    rounded = ~free & (low != lower)
    if rounded.any():
        warnings.warn(
            f"{describe(rounded)}, a value that {kind} lacks, so the nearest is used. Pass "
            "dtype=torch.float64 to keep it exact.",
            stacklevel=2,
        )
    low = np.where(free & (low < lower), np.nextafter(low, np.inf), low)
    high = np.where(free & (high > upper), np.nextafter(high, -np.inf), high)
    return low.astype(np.float64), high.astype(np.float64)
