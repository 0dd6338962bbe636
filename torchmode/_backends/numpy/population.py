"""Taking rows from populations in numpy, whose calls cost a fraction of torch's."""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from torchmode._backends.numpy.sorting import run_starts

_WORTH_SPLITTING = 50_000  # values in a table; joining a smaller one costs less than more calls


def as_pairs(first: Any, second: Any) -> list[tuple[np.ndarray, np.ndarray]] | None:
    """The parts of two populations [R, N], unless one has a graph or a dtype that numpy lacks."""
    try:
        pairs = [(a.numpy(), b.numpy()) for a, b in zip(first, second, strict=True)]
    except (RuntimeError, TypeError):
        return None
    return pairs if pairs[-1][0].ndim == 2 else None


def gather_joined(index: Tensor, first: Any, second: Any) -> list[Tensor]:
    pairs = as_pairs(first, second)
    if pairs is None or index.shape[:-1] != first.violation.shape[:1]:
        return NotImplemented
    return take_pairs(index.numpy(), pairs)


def take_pairs(index: np.ndarray, pairs: list[tuple[np.ndarray, np.ndarray]]) -> list[Tensor]:
    parts, size = [], sum(part.shape[1] for part in pairs[0])
    flat = index + run_starts(len(index), size)
    for a, b in pairs:
        if a.size > _WORTH_SPLITTING and a.ndim == 3 and a.dtype == b.dtype:
            parts.append(_without_joining(index, a, b))
        else:
            joined = np.concatenate((a, b), 1)
            parts.append(joined.reshape(len(a) * size, *a.shape[2:]).take(flat, 0))
    return list(map(torch.from_numpy, parts))


def _without_joining(index: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Take every row from `first`, and then mend those that belong to `second`."""
    (_, size, width), run = first.shape, np.arange(len(first))[:, None]
    taken = first.reshape(-1, width).take(np.minimum(index, size - 1) + run * size, 0)
    later = (index >= size).ravel().nonzero()[0]
    source = (index + (run * second.shape[1] - size)).take(later)
    whole_rows(taken).ravel()[later] = whole_rows(second.reshape(-1, width).take(source, 0))
    return taken


def whole_rows(table: np.ndarray) -> np.ndarray:
    """Each row as one item, which is copied whole rather than value by value."""
    return table.view(f"V{table.shape[-1] * table.itemsize}")[..., 0]
