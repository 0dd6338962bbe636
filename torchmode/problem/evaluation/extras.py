"""The further outputs of a function, which are kept beside its objectives and constraints."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from torch import Tensor

from torchmode.problem.evaluation.reals import brief

Extras = Mapping[str, Tensor | np.ndarray]
"""One entry for each design, by name: in a batched function's own tensor, or else in an array of
objects, which holds `None` where a design has no such output."""


def from_batch(returned: Mapping[str, Any], count: int) -> Extras:
    """Private copies of what a batched function gave for `count` designs."""
    columns: dict[str, Tensor | np.ndarray] = {}
    for name, column in returned.items():
        shape = (len(column),) if isinstance(column, list | tuple) else np.shape(column)
        if tuple(shape) != (count,):
            raise ValueError(
                f"The objective returned {brief(column)} as {name!r} for {count:,} designs. "
                "Return one value for each design."
            )
        is_tensor = isinstance(column, Tensor)
        columns[name] = column.detach().clone() if is_tensor else _objects(_listed(column))
    return columns


def from_rows(rows: Sequence[Mapping[str, Any]]) -> Extras:
    """The columns of each design's own outputs."""
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: _objects([row.get(name) for row in rows]) for name in names}


def to_rows(extras: Extras, count: int) -> list[dict[str, Any]]:
    """The outputs of each of `count` designs."""
    columns = {name: column.reshape(-1).tolist() for name, column in extras.items()}
    return [{name: column[row] for name, column in columns.items()} for row in range(count)]


def _listed(column: Any) -> Sequence[Any]:
    return column.tolist() if hasattr(column, "tolist") else column


def _objects(values: Sequence[Any]) -> np.ndarray:
    return np.fromiter(values, object, len(values))
