"""The random streams of `rng`, in numpy, which has a logical shift and multiplies faster."""

import functools

import numpy as np
import torch
from torch import Tensor

from torchmode._utils.splitmix import BRANCH, COIN_SIDES, GAMMA, MIX, SIBLING
from torchmode.rng import Key, hash_key, spread, stream_words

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


def words_of(key: Key, count: int) -> np.ndarray:
    return mix(np.add(unsigned(key)[..., None], multiples(GAMMA, count), order="C"))


def _is_key(key: Key, offset: int) -> bool:
    return key.dtype is torch.int64


def _is_key_and_count(key: Key, count: int) -> bool:
    return key.dtype is torch.int64 and key.numel() > 0 and type(count) is int and count > 0


@hash_key.register("numpy", when=_is_key)
def _(key: Key, offset: int) -> Tensor:
    words = mix(unsigned(key)[..., None] + np.uint64(offset % (1 << 64)))
    return torch.from_numpy(words.view(np.int64)[..., 0])


@spread.register("numpy", when=_is_key_and_count)
def _(key: Key, count: int) -> Key:
    return torch.from_numpy(children(unsigned(key), count).view(np.int64))


@stream_words.register("numpy", when=_is_key_and_count)
def _(key: Key, count: int) -> Tensor:
    return torch.from_numpy(words_of(key, count).view(np.int64))
