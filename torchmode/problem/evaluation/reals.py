"""Numbers in any usual container, as one array. Free of torch, since workers import this."""

import numbers
from typing import Any

import numpy as np


def as_reals(values: Any, what: str) -> np.ndarray:
    """A float64 copy of `values`, with NaN for each masked entry. Messages call them `what`."""
    try:
        array = np.asarray(_plain(values))
    except ValueError:
        raise ValueError(f"The {what} came in rows of unequal length; make them alike.") from None
    # numpy holds fractions, and whole numbers beyond 64 bits, as objects.
    if array.dtype.kind not in "biuf" and not (
        array.dtype.kind == "O" and all(isinstance(one, numbers.Real) for one in array.flat)
    ):
        raise TypeError(f"The {what} must be real numbers, but got {brief(values)}.")
    return array.astype(np.float64, order="C")


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.ma.MaskedArray):
        return np.where(value.mask, np.nan, value.data)
    return value.tolist() if hasattr(value, "detach") else value  # a tensor, perhaps with a graph


def holds_bools(values: Any) -> bool:
    """Whether there is a True or False among `values`, such as a comparison gives."""
    if isinstance(values, list | tuple):
        return any(map(holds_bools, values))
    return isinstance(values, bool) or str(getattr(values, "dtype", "")).endswith("bool")


def brief(value: object) -> str:
    text = " ".join(repr(value).split())
    return text if len(text) <= 60 else f"{text[:57]}..."
