"""A function that gets and returns dicts of tensors, one entry for each design."""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor

from torchmode.problem.evaluation.outputs import Outputs
from torchmode.problem.evaluation.values import as_numbers
from torchmode.problem.named.codes import Codes
from torchmode.problem.named.dicts import OutputNames

_DTYPES = {"b": torch.bool, "i": torch.int64}


class OnDictsOfTensors:
    """Such a function, as one of designs [B, D]."""

    def __init__(
        self, fn: Callable[[dict[str, Any]], Any], codes: Codes, names: OutputNames, name: str
    ) -> None:
        self.function, self._codes, self._names, self.__name__ = fn, codes, names, name

    def __call__(self, x: Tensor) -> Outputs:
        def as_column(values: Any) -> Tensor:
            column = as_numbers(values, "values", x)
            if column.shape not in ((len(x),), (len(x), 1)):
                raise ValueError("one number for each design was needed")
            return column.view(-1)

        columns = zip(self._codes.columns.items(), x.T.contiguous(), strict=True)
        designs = {
            name: numbers.to(_DTYPES.get(column.dtype.kind, x.dtype))
            for (name, column), numbers in columns
        }
        parts, extras = self._names.read(self.function(dict(designs)), designs, as_column)
        stacked = (torch.stack(part, -1) if part else x.new_empty((len(x), 0)) for part in parts)
        return Outputs(tuple(stacked), extras)
