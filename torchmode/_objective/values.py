"""Turn whatever an objective returned into checked tensors."""

from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

_PARTS = ("objectives", "inequality constraints", "equality constraints")


class Evaluation(NamedTuple):
    """The values of designs, in the user's signs. A part that a problem lacks has width 0."""

    f: Tensor
    """Objectives, [..., M]."""
    g: Tensor
    """Inequality constraints, which hold where g <= 0."""
    h: Tensor
    """Equality constraints, which hold where |h| is within the problem's tolerance."""


def as_numbers(values: Any, what: str, like: Tensor) -> Tensor:
    """A private copy of `values`, without a graph, in the dtype and on the device of `like`."""
    if isinstance(values, list | tuple) and values and all(isinstance(v, Tensor) for v in values):
        if len({value.shape for value in values}) > 1:
            shapes = sorted({tuple(value.shape) for value in values})
            raise ValueError(f"The {what} came as tensors of shapes {shapes}; make them alike.")
        values = torch.stack(list(values))
    if not isinstance(values, Tensor):
        try:
            array = np.asarray(values)
        except ValueError:
            raise ValueError(
                f"The {what} came in rows of unequal length; make them alike."
            ) from None
        if array.dtype.kind not in "biuf":
            raise TypeError(f"The {what} must be real numbers, but got {_brief(values)}.")
        values = torch.from_numpy(array.astype(np.float64, order="C"))
    if values.is_complex():
        raise TypeError(f"The {what} must be real numbers, but got {values.dtype}.")
    return values.detach().to(
        like.device, like.dtype, copy=True, memory_format=torch.contiguous_format
    )


def _brief(value: object) -> str:
    text = " ".join(repr(value).split())
    return text if len(text) <= 60 else f"{text[:57]}..."


class ValueReader:
    """Reads the returns of one objective, and holds them to the widths of the first."""

    def __init__(self, n_obj: int | None) -> None:
        self.widths: list[int | None] = [n_obj, None, None]
        # A list of arrays may hold rows or columns. A square one is read like the one before.
        self._lists_hold_columns = [True, True, True]

    def read(self, returned: Any, x: Tensor) -> Evaluation:
        """Check what the objective returned for the designs `x` [B, D]."""
        parts = returned if isinstance(returned, tuple) else (returned,)
        if not 1 <= len(parts) <= len(_PARTS) or (len(parts) > 1 and _all_flat(parts)):
            raise ValueError(
                f"The objective returned a tuple of {len(parts)} values, but a tuple means (f, g) "
                "or (f, g, h) with f of shape [designs, objectives]. Combine objectives with "
                "torch.stack([f1, f2, ...], dim=-1); beside constraints, give a single one as "
                "f[:, None]."
            )
        if parts[0] is None:
            raise TypeError("The objective returned None for f. Return the objective values.")
        padded = (*parts, None, None)
        values = Evaluation(*(self._part(index, padded[index], x) for index in range(len(_PARTS))))
        widths = [part.shape[1] for part in values]
        for what, width, expected in zip(_PARTS, widths, self.widths, strict=True):
            if expected not in (None, width):
                raise ValueError(
                    f"The objective returned {what} of shape {(len(x), width)}, but "
                    f"{(len(x), expected)} was expected, from its earlier calls or from the "
                    "problem's description. Return the same number every time."
                )
        if not widths[0]:
            raise ValueError(f"The objective returned f of shape {(len(x), 0)}; it needs a column.")
        self.widths = list(widths)
        return values

    def expect(self, widths: list[int | None], source: str) -> None:
        """Take on the widths that `source` has seen, unless they contradict those known."""
        for what, known, width in zip(_PARTS, self.widths, widths, strict=True):
            if None not in (known, width) and known != width:
                raise ValueError(f"The problem has {known} {what}, but {source} has {width}.")
        self.widths = [k if w is None else w for k, w in zip(self.widths, widths, strict=True)]

    def _part(self, index: int, returned: Any, x: Tensor) -> Tensor:
        count, what = len(x), _PARTS[index]
        if returned is None or (isinstance(returned, list) and not returned):
            return x.new_empty((count, 0))
        values = as_numbers(returned, what, x)
        if values.ndim == 2 and _is_list_of_arrays(returned):
            if values.shape[0] != values.shape[1]:
                self._lists_hold_columns[index] = values.shape[1] == count
            if self._lists_hold_columns[index]:
                values = values.T.contiguous()
        if values.ndim not in (1, 2) or len(values) != count:
            transposed = values.ndim == 2 and values.shape[1] == count
            raise ValueError(
                f"The objective returned {what} of shape {tuple(values.shape)} for x of shape "
                f"{tuple(x.shape)}, but needs one row per design: ({count}, number of {what}). "
                + ("It looks transposed. " if transposed else "")
                + "Combine them with torch.stack([...], dim=-1)."
            )
        return values if values.ndim == 2 else values[:, None]


def _is_list_of_arrays(value: object) -> bool:
    return isinstance(value, list | tuple) and isinstance(value[0], Tensor | np.ndarray)


def _all_flat(parts: tuple[Any, ...]) -> bool:
    return all(getattr(part, "ndim", None) == 1 for part in parts)
