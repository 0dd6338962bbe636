"""Pieces of objectives that give a row the same bits in any batch, on any number of threads."""

from typing import Any

import numpy as np
import torch
from torch import Tensor


class Constant:
    """Fixed numbers, converted once for each device and dtype that asks for them."""

    def __init__(self, values: Any) -> None:
        self.values = np.array(values, dtype=np.float64)
        self._tensors: dict[tuple[torch.device, torch.dtype], Tensor] = {}

    def like(self, x: Tensor) -> Tensor:
        """The numbers on the device and in the dtype of `x`. Do not write into them."""
        key = (x.device, x.dtype)
        if type(x) is Tensor and key in self._tensors:
            return self._tensors[key]
        tensor = torch.tensor(self.values.tolist(), dtype=x.dtype, device=x.device)
        if type(tensor) is Tensor:  # a fake tensor must not outlive its trace
            self._tensors[key] = tensor
        return tensor

    def __reduce__(self) -> tuple[Any, ...]:
        # The process that unpickles may not have this one's devices.
        return Constant, (self.values,)


def power(base: Tensor, exponent: Tensor | float) -> Tensor:
    """`base ** exponent` for base >= 0 and exponent > 0.

    torch's own power rounds the last elements of a tensor differently from the rest, except for
    squares and cubes, which it multiplies out.
    """
    return base.log().mul_(exponent).exp_()


def columns(*values: Tensor) -> Tensor:
    """Tensors [B] side by side, [B, len(values)]."""
    return torch.stack(values, dim=1)
