"""Convert tensors, arrays or lists to checked float64 arrays on the host."""

import reprlib
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor

from torchmode._utils.fronts import check_front

Values: TypeAlias = Tensor | ArrayLike
Maximize: TypeAlias = bool | Sequence[bool] | Tensor | np.ndarray


def device_of(values: Values) -> torch.device:
    """Where the answer about `values` belongs."""
    return values.device if isinstance(values, Tensor) else torch.device("cpu")


def to_tensor(values: ArrayLike, device: torch.device) -> Tensor:
    """`values` as a tensor of the same dtype on `device`."""
    return torch.from_numpy(np.asarray(values)).to(device)


def _to_numpy(values: Any) -> Any:
    if isinstance(values, Tensor):
        values = values.detach().cpu()
        # numpy has no bfloat16.
        return (values.double() if values.is_floating_point() else values).numpy()
    if isinstance(values, np.ma.MaskedArray):
        return np.where(values.mask, False if values.dtype == bool else np.nan, values.data)
    if isinstance(values, list | tuple):
        return [_to_numpy(value) for value in values]
    return values


def _as_array(name: str, values: Any) -> np.ndarray:
    try:
        return np.asarray(_to_numpy(values))
    except ValueError:
        raise ValueError(
            f"{name} has rows of unequal length. Pad sets of different sizes to one size and "
            "mark the valid rows with a mask."
        ) from None


def as_numbers(name: str, values: Values) -> np.ndarray:
    """`values` as float64. It may share the caller's memory, so never write into it."""
    array = _as_array(name, values)
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{name} must hold real numbers, but got {reprlib.repr(values)}.")
    return array.astype(np.float64, copy=False)


def as_mask(name: str, mask: Values, shape: tuple[int, ...]) -> np.ndarray:
    """`mask` as bools of `shape`; it may lack leading axes."""
    array = _as_array(name, mask)
    if array.dtype != bool and array.size:
        raise TypeError(
            f"{name} must hold bools, True for each valid point, but got {reprlib.repr(mask)}."
        )
    if array.shape != shape[-max(array.ndim, 1) :]:
        raise ValueError(f"{name} has shape {array.shape}, but needs one bool per point: {shape}.")
    return np.broadcast_to(array.astype(bool), shape)


def as_point(name: str, point: Values, n_obj: int) -> np.ndarray:
    """A finite point [M]; a single number stands for all objectives."""
    array = as_numbers(name, point)
    if array.shape not in ((), (n_obj,)):
        raise ValueError(
            f"{name} has shape {array.shape}, but needs one number for each of the {n_obj} "
            "objectives, or a single number for all."
        )
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, but got {array.tolist()}.")
    return np.full(n_obj, array)


def as_front(front: Values, n_obj: int | None = None, name: str = "front") -> np.ndarray:
    """A finite set [P, M] of at least one point."""
    array = as_numbers(name, front)
    check_front(name, array, n_obj)
    return np.ascontiguousarray(array)


def as_flags(maximize: Maximize) -> np.ndarray:
    """`maximize` as an array of bools."""
    flags = _as_array("maximize", maximize)
    if flags.dtype != bool:
        raise TypeError(f"maximize must be a bool or one bool per objective, but got {maximize!r}.")
    return flags


def as_signs(maximize: Maximize, n_obj: int) -> np.ndarray:
    """The factors [M], 1 or -1, that turn the user's values into minimised ones and back."""
    flags = as_flags(maximize)
    if flags.shape not in ((), (n_obj,)):
        raise ValueError(
            f"maximize has shape {flags.shape}, but there are {n_obj} objectives. Give one bool "
            "for each, or a single one for all."
        )
    return np.where(flags, -1.0, np.ones(n_obj))
