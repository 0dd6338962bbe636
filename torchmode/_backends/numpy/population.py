"""Taking rows from populations in numpy, whose calls cost a fraction of torch's."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.numpy.sorting import run_starts
from torchmode.population import Population, gather_joined

_MAX_JOINED = 50_000  # values in a table; joining a smaller one costs less than more calls


def as_pairs(first: Population, second: Population) -> list[tuple[np.ndarray, np.ndarray]]:
    """The parts of two populations, side by side."""
    return [(a.numpy(), b.numpy()) for a, b in zip(first, second, strict=True)]


@gather_joined.register("numpy", when=conditions.JOINED)
def _(index: Tensor, first: Population, second: Population) -> Sequence[Tensor]:
    return take_pairs(index.numpy(), as_pairs(first, second))


def take_pairs(index: np.ndarray, pairs: list[tuple[np.ndarray, np.ndarray]]) -> list[Tensor]:
    parts, size = [], sum(part.shape[1] for part in pairs[0])
    flat = index + run_starts(len(index), size)
    for a, b in pairs:
        if a.size > _MAX_JOINED and a.ndim == 3:
            parts.append(_without_joining(index, a, b))
        else:
            joined = np.concatenate((a, b), 1)
            parts.append(joined.reshape(len(a) * size, *a.shape[2:]).take(flat, 0))
    return list(map(torch.from_numpy, parts))


def _without_joining(index: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Take every row from `first`, and then fix those that belong to `second`."""
    (_, size, width), run = first.shape, np.arange(len(first))[:, None]
    taken = first.reshape(-1, width).take(np.minimum(index, size - 1) + run * size, 0)
    later = (index >= size).ravel().nonzero()[0]
    source = (index + (run * second.shape[1] - size)).take(later)
    whole_rows(taken).ravel()[later] = whole_rows(second.reshape(-1, width).take(source, 0))
    return taken


def whole_rows(table: np.ndarray) -> np.ndarray:
    """Each row as one item, which is copied whole rather than value by value."""
    return table.view(f"V{table.shape[-1] * table.itemsize}")[..., 0]
