"""The random streams of `rng`, in numpy, which has a logical shift and multiplies faster."""

import functools

import numpy as np
import torch
from torch import Tensor

from torchmode._utils.splitmix import BRANCH, COIN_SIDES, GAMMA, MIX, SIBLING

_ROUNDS = [(np.uint64(shift), factor and np.uint64(factor)) for shift, factor in MIX]


def mix(words: np.ndarray) -> np.ndarray:
    """SplitMix64's finaliser, in place."""
    scratch = np.empty_like(words)
    for shift, factor in _ROUNDS:
        words ^= np.right_shift(words, shift, out=scratch)
        if factor:
            words *= factor
    return words


@functools.lru_cache(maxsize=32)
def multiples(step: int, count: int) -> np.ndarray:
    return np.arange(1, count + 1, dtype=np.uint64) * np.uint64(step)


def unsigned(key: Tensor) -> np.ndarray:
    return key.numpy().view(np.uint64)


def children(key: np.ndarray, count: int) -> np.ndarray:
    return key[..., None] * np.uint64(BRANCH) + multiples(SIBLING, count)


def coin_limit(probability: np.ndarray) -> np.ndarray:
    """The int32 value below which a signed 16-bit piece is a hit."""
    sides = np.ceil(probability.astype(np.float32) * COIN_SIDES)
    return sides.astype(np.int32) - COIN_SIDES // 2


def hash_key(key: Tensor, offset: int) -> Tensor:
    words = mix(unsigned(key)[..., None] + np.uint64(offset % (1 << 64)))
    return torch.from_numpy(words.view(np.int64)[..., 0])


def spread(key: Tensor, count: int) -> Tensor:
    return torch.from_numpy(children(unsigned(key), count).view(np.int64))


def stream_words(key: Tensor, count: int) -> Tensor:
    stream = mix(np.add(unsigned(key)[..., None], multiples(GAMMA, count), order="C"))
    return torch.from_numpy(stream.view(np.int64))


def coin_hits(key: Tensor, probability: Tensor, count: int) -> Tensor:
    pieces = stream_words(key, -(-count // 4)).numpy().view(np.int16)[:, :count]
    return torch.from_numpy(np.flatnonzero(pieces < coin_limit(probability.numpy())[:, None]))


def locate_entries(index: Tensor, count: int, n_var: int) -> tuple[Tensor, ...]:
    # numpy divides by a constant with a multiplication; neither its remainder nor torch does.
    flat = index.numpy()
    run = flat // count
    return tuple(map(torch.from_numpy, (run, flat - run * count, flat - flat // n_var * n_var)))
