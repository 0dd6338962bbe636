"""Between a user's designs and the box of real numbers that algorithms search.

This is the only place where a run acts on a variable's type. Each variable is one coordinate: its
value, its logarithm, or the position of an option.
"""

import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from torchmode._utils.tensors import dtype_name
from torchmode.population import Bounds
from torchmode.problem.evaluation.values import MIN_STEPS
from torchmode.problem.log_scale import LogScale
from torchmode.problem.named.codes import SLACK, Options, Range
from torchmode.problem.problem import Problem, codes_of


class _Box(NamedTuple):
    """What the coordinates of a problem are, on the host."""

    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    logarithms: list[int]
    """The indices of the variables on a log scale."""
    tables: dict[int, list[float]]
    """By the index of a variable with options, the number that each position stands for."""
    choices: list[int]


class Encoding:
    """The search box of a problem on a device. `encode` leads into it, and `decode` back.

    Attributes:
        bounds: The box.
        discrete: The variables [D] that `decode` rounds, or `None` if there are none.
        categorical: Those of them [D] whose values have no order, or `None` if there are none.
        continuous: The variables [D] that can move by any small step.
    """

    def __init__(self, problem: Problem, device: torch.device, dtype: torch.dtype) -> None:
        box = _box_of(problem)
        lower, upper = _representable(problem, box, dtype)
        # Half a step beyond each end gives the end values as much room as the others.
        margin = np.where(box.integer & (lower < upper), 0.5, 0)
        is_choice = np.isin(np.arange(len(lower)), box.choices)

        def on_device(values: np.ndarray) -> Tensor:
            return torch.from_numpy(values).to(device, dtype)

        self._limits = Bounds(on_device(lower), on_device(upper))
        self.bounds = Bounds(on_device(lower - margin), on_device(upper + margin))
        self.discrete = torch.from_numpy(box.integer).to(device) if box.integer.any() else None
        self.categorical = torch.from_numpy(is_choice).to(device) if box.choices else None
        self.continuous = torch.from_numpy(~box.integer & (lower < upper)).to(device)
        self._middle = torch.from_numpy((lower + upper) / 2).to(device)
        self._reach = torch.from_numpy(np.where(lower < upper, (upper - lower) / 2, 1)).to(device)
        self._log_scale = (
            LogScale(problem, box.logarithms, device, dtype) if box.logarithms else None
        )
        self._options = _OptionTable(problem, box.tables, device, dtype) if box.tables else None

    def snap(self, x: Tensor) -> Tensor:
        """A fresh copy of `x`, within the limits and with whole numbers where it is discrete."""
        if self.discrete is not None:
            x = torch.where(self.discrete, x.round() + 0.0, x)  # adding 0 turns -0 into 0
        return x.clamp(*self._limits)

    def decode(self, x: Tensor) -> Tensor:
        """A fresh copy of the designs that `x` stands for."""
        designs = self.snap(x)
        for coding in (self._log_scale, self._options):
            if coding is not None:
                coding.decode_(designs)
        return designs

    def to_unit(self, x: Tensor) -> Tensor:
        """The snapped `x`, in float64 and scaled to [-1, 1]."""
        return ((self.snap(x).double() - self._middle) / self._reach).clamp(-1, 1)

    def from_unit(self, u: Tensor) -> Tensor:
        """The points at `u`, which `to_unit` scaled."""
        return self.snap((self._middle + u * self._reach).to(self.bounds.lower.dtype))


class _OptionTable:
    """The numbers that the positions of options stand for, in one table."""

    def __init__(
        self,
        problem: Problem,
        tables: dict[int, list[float]],
        device: torch.device,
        dtype: torch.dtype,
    ) -> None:
        parts = [torch.tensor(table, dtype=dtype, device="cpu") for table in tables.values()]
        for index, part in zip(tables, parts, strict=True):
            if len(part.unique()) < len(part) or not part.isfinite().all():
                raise ValueError(
                    f"Variable {problem.variable_names[index]!r} has options that "
                    f"{dtype_name(dtype)} cannot tell apart. Pass dtype=torch.float64."
                )
        starts = np.cumsum([0, *map(len, parts[:-1])])
        self._variables = torch.tensor(list(tables), device=device)
        self._starts = torch.from_numpy(starts).to(device)
        self._numbers = torch.cat(parts).to(device)

    def decode_(self, x: Tensor) -> None:
        position = x.index_select(-1, self._variables).nan_to_num_(0.0).long()
        x.index_copy_(-1, self._variables, self._numbers.take(position + self._starts))


def _box_of(problem: Problem) -> _Box:
    lower, upper = problem.lower.numpy().copy(), problem.upper.numpy().copy()
    box, codes = _Box(lower, upper, np.array(problem.integer), [], {}, []), codes_of(problem)
    for index, column in enumerate(codes.columns.values() if codes else ()):
        if isinstance(column, Options):
            lower[index], upper[index], box.integer[index] = 0, len(column.numbers) - 1, True
            box.tables[index] = column.numbers
        if isinstance(column, Options) and not column.has_order:
            # Positions go by the options' text, so that a run is the same however they are listed.
            box.tables[index] = sorted(column.numbers, key=lambda n: column.labels[int(n)])
            box.choices.append(index)
        if isinstance(column, Range) and column.is_log:
            lower[index], upper[index] = math.log10(column.lower), math.log10(column.upper)
            box.logarithms.append(index)
    return box


def default_dtype(problem: Problem) -> torch.dtype | None:
    """The dtype of a run that is given none, unless that is torch's default."""
    return None if codes_of(problem) is None else torch.float64


def is_discrete(problem: Problem) -> bool:
    """Whether the problem has only finitely many designs."""
    box = _box_of(problem)
    return bool((box.integer | (box.lower == box.upper)).all())


def linear_variables(problem: Problem) -> Tensor:
    """The real variables [D] that are searched as they are, on the CPU."""
    box = _box_of(problem)
    return torch.from_numpy(~box.integer & ~np.isin(np.arange(problem.n_var), box.logarithms))


def encode(problem: Problem, designs: Tensor, place: Callable[[int], str]) -> Tensor:
    """The points of the search box that stand for a user's `designs` [R, P, D], if they are valid.

    `place` says where a design came from, given its number. A NaN marks padding, and stays.
    """

    def refuse(faulty: Tensor, needed: str) -> None:
        if faulty.any():
            run, design, index = faulty.nonzero()[0].tolist()
            raise ValueError(
                f"{place(design)} has {problem.variable_names[index]} = "
                f"{designs[run, design, index].item()}, but it must {needed} "
                f"[{problem.lower[index].item()}, {problem.upper[index].item()}]. Correct it."
            )

    slack = SLACK * torch.maximum(problem.lower.abs(), problem.upper.abs())
    refuse((designs < problem.lower - slack) | (designs > problem.upper + slack), "lie within")
    is_integer = torch.tensor(problem.integer, device="cpu")
    refuse(is_integer & ((designs - designs.round()).abs() > 0), "be an integer within")
    box, x = _box_of(problem), designs.clone()
    off_scale = torch.zeros_like(x, dtype=torch.bool)
    for index in box.logarithms:
        x[..., index] = designs[..., index].log10()
        off_scale[..., index] = designs[..., index] < problem.lower[index] * (1 - SLACK)
    refuse(off_scale, "lie within")
    no_option = torch.zeros_like(off_scale)
    for index, table in box.tables.items():
        given = designs[..., index]
        distance, position = (given[..., None] - given.new_tensor(table)).abs().min(-1)
        no_option[..., index] = distance > SLACK * given.abs()
        x[..., index] = given.where(given.isnan(), position)
    refuse(no_option, "be one of its options within")
    return x


def as_dicts(problem: Problem, designs: Tensor) -> list[dict[str, Any]]:
    """Decoded `designs` [P, D], each with the values that the user wrote, by name."""
    if codes := codes_of(problem):
        return [codes.to_dict(design) for design in designs.tolist()]
    columns = {name: part.tolist() for name, part in variable_columns(problem, designs).items()}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def variable_columns(
    problem: Problem, designs: Tensor, *, as_text: bool = False
) -> dict[str, np.ndarray]:
    """Decoded `designs` [P, D] as columns by name, each in its own type or options `as_text`."""
    codes, columns = codes_of(problem), {}
    numbers = zip(problem.variable_names, designs.cpu().numpy().T, problem.integer, strict=True)
    for name, column, is_integer in numbers:
        if codes and isinstance(table := codes.columns[name], Options):
            columns[name] = table.values(column.tolist(), as_text)
        else:
            columns[name] = column.astype("int64") if is_integer else column
    return columns


@np.errstate(under="ignore")  # the neighbours of 0 are subnormal
def _representable(
    problem: Problem, box: _Box, dtype: torch.dtype
) -> tuple[np.ndarray, np.ndarray]:
    """The bounds, moved inwards to the nearest numbers of `dtype`."""
    kind, integer = np.dtype(dtype_name(dtype)), box.integer
    lower = np.where(integer, np.ceil(box.lower), box.lower) + 0.0
    upper = np.where(integer, np.floor(box.upper), box.upper) + 0.0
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
