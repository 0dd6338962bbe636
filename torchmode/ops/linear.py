"""Linear algebra in a fixed order of operations. A library's order may depend on the batch."""

import torch
from torch import Tensor

from torchmode._dispatch import dispatched


@dispatched
def product(a: Tensor, b: Tensor) -> Tensor:
    """`a @ b` for [R, I, K] and [R, K, J], with the K terms added from first to last."""
    (first_column, *columns), (first_row, *rows) = a.split(1, 2), b.split(1, 1)
    total = first_column * first_row
    for column, row in zip(columns, rows, strict=True):
        total += column * row
    return total


@dispatched
def solve(system: Tensor) -> Tensor:
    """Solve A X = B, given as [..., K, K + L] with A positive definite, by Gauss-Jordan steps."""
    for k in range(system.shape[-2]):
        row = system[..., k, 1:] / system[..., k, :1]
        system = system[..., 1:] - system[..., :1] * row[..., None, :]
        system[..., k, :] = row
    return system


def centroid(x: Tensor) -> Tensor:
    """The mean [R, 1, D] of `x` [R, N, D]."""
    runs, size, _ = x.shape
    return product(torch.full((runs, 1, size), 1 / size, dtype=x.dtype, device=x.device), x)
