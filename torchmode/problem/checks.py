"""Checks of what a user says about a problem's variables and objectives."""

import re
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np
import torch
from torch import Tensor

from torchmode.problem.evaluation.reals import as_reals


def as_bounds(lower: Any, upper: Any) -> tuple[Tensor, Tensor]:
    """Both bounds as float64 [D] on the CPU. One of them may be a single number."""
    try:
        low, high = (as_reals(bound, "bounds") for bound in (lower, upper))
    except (TypeError, ValueError):
        raise TypeError(
            f"lower and upper must be lists of numbers, one per variable, but got {lower!r} "
            f"and {upper!r}."
        ) from None
    shapes = {bound.shape for bound in (low, high) if bound.ndim} or {(1,)}
    shape = min(shapes)
    if len(shapes) > 1 or len(shape) > 1 or shape == (0,):
        raise ValueError(
            f"lower has shape {low.shape} and upper {high.shape}, but each needs one number per "
            "variable. Give two flat lists of the same length."
        )
    return (
        torch.from_numpy(np.broadcast_to(low, shape).copy()),
        torch.from_numpy(np.broadcast_to(high, shape).copy()),
    )


def check_box(lower: Tensor, upper: Tensor, integer: Sequence[bool], names: Sequence[str]) -> None:
    """Refuse a box that holds no design, naming the first variable at fault."""
    for index, (low, high) in enumerate(zip(lower.tolist(), upper.tolist(), strict=True)):
        variable = f"Variable {names[index]!r} (index {index}) has bounds [{low}, {high}]"
        if not (np.isfinite(low) and np.isfinite(high)):
            raise ValueError(f"{variable}, but both must be finite. Give the range to search.")
        if low > high:
            raise ValueError(f"{variable}, but lower must not exceed upper. Swap them.")
        if integer[index] and np.ceil(low) > np.floor(high):
            raise ValueError(f"{variable}, which hold no integer. Widen them.")


def as_flags(name: str, flags: Any, per: str) -> bool | tuple[bool, ...]:
    """One bool, or a tuple of them. Numbers are refused: [0, 1] could be meant as indices."""
    array = np.asarray(flags.tolist() if isinstance(flags, Tensor) else flags)
    if array.dtype != np.bool_ or array.ndim > 1:
        raise TypeError(f"{name} must be True, False or one of them per {per}, but got {flags!r}.")
    return tuple(array.tolist()) if array.ndim else bool(array)


def as_names(name: str, names: Iterable[str]) -> tuple[str, ...]:
    is_listed = isinstance(names, Iterable) and not isinstance(names, str | Set)
    listed = tuple(names) if is_listed else ()
    if not is_listed or not all(isinstance(one, str) and one.strip() for one in listed):
        raise TypeError(f"{name} must be a list of non-empty names, but got {names!r}.")
    return listed


def as_senses(objectives: Any) -> dict[str, bool]:
    """Whether each objective is maximised, by name."""
    names = as_names("objectives", objectives)
    if not names:
        raise ValueError('objectives is empty. Give at least one, as in {"mass": "min"}.')
    check_distinct((), names)
    senses = objectives if isinstance(objectives, Mapping) else dict.fromkeys(names, "min")
    for name, sense in senses.items():
        if sense not in ("min", "max"):
            raise ValueError(f'The objective {name!r} must be "min" or "max", but got {sense!r}.')
    return {name: sense == "max" for name, sense in senses.items()}


def as_reference_point(point: Any) -> Tensor:
    """The point as float64 [M] on the CPU."""
    needed = f"reference_point must be one finite number per objective, but got {point!r}."
    try:
        values = as_reals(point, "values").ravel()
    except (TypeError, ValueError):
        raise TypeError(needed) from None
    if not (values.size and np.isfinite(values).all()):
        raise ValueError(needed)
    return torch.from_numpy(values)


def numbered(prefix: str, count: int) -> tuple[str, ...]:
    """The default names x1, x2, ... or f1, f2, ..."""
    return tuple(f"{prefix}{number}" for number in range(1, count + 1))


def check_distinct(variable_names: Sequence[str], objective_names: Sequence[str] | None) -> None:
    """Variables and objectives become columns of one table, beside the seed."""
    seen = {"seed"}
    for name in (*variable_names, *(objective_names or ())):
        if objective_names is None and re.fullmatch(r"f[1-9]\d*", name):
            raise ValueError(
                f"The name {name!r} is taken: the objectives will be called f1, f2, ... Rename the "
                "variable, or give objective_names."
            )
        if name in seen:
            raise ValueError(
                f"The name {name!r} is taken: variables and objectives share one table with the "
                "column 'seed', so each needs a name of its own."
            )
        seen.add(name)
