"""Between a user's designs and the box of real numbers that algorithms search.

This is the only place that acts on a variable's type.
"""

import warnings
from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor

from torchmode._utils.tensors import dtype_name
from torchmode.population import Bounds
from torchmode.problem.evaluation.values import MIN_STEPS
from torchmode.problem.problem import Problem


class Encoding:
    """The search box of a problem on a device. `encode` leads into it, and `decode` back.

    Attributes:
        bounds: The box.
        discrete: The variables [D] that `decode` rounds, or `None` if there are none.
        continuous: The variables [D] that can move by any small step.
    """

    def __init__(self, problem: Problem, device: torch.device, dtype: torch.dtype) -> None:
        integer = np.array(problem.integer)
        lower, upper = _representable(problem, integer, dtype)
        # Half a step beyond each end gives the end values as much room as the others.
        margin = np.where(integer & (lower < upper), 0.5, 0)

        def on_device(values: np.ndarray) -> Tensor:
            return torch.from_numpy(values).to(device, dtype)

        self._limits = Bounds(on_device(lower), on_device(upper))
        self.bounds = Bounds(on_device(lower - margin), on_device(upper + margin))
        self.discrete = torch.from_numpy(integer).to(device) if integer.any() else None
        self.continuous = torch.from_numpy(~integer & (lower < upper)).to(device)
        self._middle = torch.from_numpy((lower + upper) / 2).to(device)
        self._reach = torch.from_numpy(np.where(lower < upper, (upper - lower) / 2, 1)).to(device)

    def decode(self, x: Tensor) -> Tensor:
        """A fresh copy of the designs that `x` stands for."""
        if self.discrete is not None:
            x = torch.where(self.discrete, x.round() + 0.0, x)  # adding 0 turns -0 into 0
        return x.clamp(*self._limits)

    def to_unit(self, x: Tensor) -> Tensor:
        """The designs that `x` stands for, in float64 and scaled to [-1, 1]."""
        return ((self.decode(x).double() - self._middle) / self._reach).clamp(-1, 1)

    def from_unit(self, u: Tensor) -> Tensor:
        """The designs at `u`, which `to_unit` scaled."""
        return self.decode((self._middle + u * self._reach).to(self.bounds.lower.dtype))


def encode(problem: Problem, designs: Tensor, place: Callable[[int], str]) -> Tensor:
    """The points of the search box that stand for a user's `designs` [R, P, D], if they are valid.

    `place` says where a design came from, given its number. A NaN marks padding, and stays.
    """
    # A design that was rounded to float32 may lie just beyond a bound that it stood on.
    slack = torch.finfo(torch.float32).eps * torch.maximum(problem.lower.abs(), problem.upper.abs())
    outside = (designs < problem.lower - slack) | (designs > problem.upper + slack)
    is_integer = torch.tensor(problem.integer, device="cpu")
    fractional = is_integer & ((designs - designs.round()).abs() > 0)
    for faulty, needed in ((outside, "lie within"), (fractional, "be an integer within")):
        if faulty.any():
            run, design, index = faulty.nonzero()[0].tolist()
            raise ValueError(
                f"{place(design)} has {problem.variable_names[index]} = "
                f"{designs[run, design, index].item()}, but it must {needed} "
                f"[{problem.lower[index].item()}, {problem.upper[index].item()}]. Correct it."
            )
    return designs


def variable_columns(problem: Problem, designs: Tensor) -> dict[str, np.ndarray]:
    """Decoded `designs` [P, D] as the columns of a table, by name and each in its own type."""
    columns = zip(problem.variable_names, designs.cpu().numpy().T, problem.integer, strict=True)
    return {
        name: column.astype("int64") if is_integer else column
        for name, column, is_integer in columns
    }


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
