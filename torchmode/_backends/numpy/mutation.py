"""Finding the variables to mutate, in numpy."""

import numpy as np
import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.numpy.rng import coin_limit, words_of
from torchmode.ops.variation.mutation import coin_hits, locate_entries
from torchmode.rng import Key


@coin_hits.register("numpy", when=conditions.COINS)
def _(key: Key, probability: Tensor, count: int) -> Tensor:
    pieces = words_of(key, -(-count // 4)).view(np.int16)[:, :count]
    return torch.from_numpy(np.flatnonzero(pieces < coin_limit(probability.numpy())[:, None]))


def _are_flat_indices(index: Tensor, count: int, n_var: int) -> bool:
    return index.dtype is torch.int64 and index.ndim == 1 and count > 0 and n_var > 0


@locate_entries.register("numpy", when=_are_flat_indices)
def _(index: Tensor, count: int, n_var: int) -> tuple[Tensor, Tensor, Tensor]:
    # numpy divides by a constant with a multiplication; neither its remainder nor torch does.
    flat = index.numpy()
    run = flat // count
    position = flat - run * count
    variable = flat - flat // n_var * n_var
    return torch.from_numpy(run), torch.from_numpy(position), torch.from_numpy(variable)
