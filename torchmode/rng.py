"""Counter-based random numbers: one stream for each 64-bit seed, the same on every device.

A key is an int64 tensor with one entry per stream, usually [R]. A draw is a pure function of the
key, so the same key gives the same numbers again: `split` it for each use. Draws have the shape of
the key, followed by the shape asked for.

A key's stream is SplitMix64 started from it (Steele, Lea & Flood 2014, "Fast splittable
pseudorandom number generators").
"""

import math
import operator
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import torch
from torch import Tensor

from torchmode._dispatch import dispatched
from torchmode._utils.checks import check_count
from torchmode._utils.lazy import public_dir
from torchmode._utils.splitmix import BRANCH, COIN_SIDES, GAMMA, MIX, SIBLING
from torchmode._utils.tensors import per_run

__all__ = ["Key", "at", "bits", "coins", "integers", "key", "normal", "split", "spread", "uniform"]
__dir__ = public_dir(__name__)

Key: TypeAlias = Tensor
_Shape: TypeAlias = tuple[int, ...]


def signed(word: int) -> int:
    return (word + (1 << 63)) % (1 << 64) - (1 << 63)


def _mix_(words: Tensor) -> Tensor:
    """SplitMix64's finaliser, in place. Torch's shift is arithmetic, so the sign is masked."""
    for shift, factor in MIX:
        words ^= (words >> shift).bitwise_and_((1 << (64 - shift)) - 1)
        if factor:
            words *= signed(factor)
    return words


@dispatched
def hash_key(key: Key, offset: int) -> Tensor:
    return _mix_(key + signed(offset))


def _multiples(step: int, count: int, like: Tensor) -> Tensor:
    return torch.arange(1, count + 1, device=like.device) * signed(step)


def key(seeds: Sequence[int], device: torch.device | str = "cpu") -> Key:
    """The keys [R] of seeds from 0 to 2**64 - 1."""
    if not isinstance(seeds, Iterable):
        raise TypeError(f"seeds must be a list, such as [7] or range(30), but got {seeds!r}.")
    whole = [check_count("A seed", seed, minimum=0) for seed in seeds]
    if max(whole, default=0) >> 64:
        raise ValueError(f"A seed must be below 2**64, but got {max(whole)}.")
    words = torch.tensor([signed(seed) for seed in whole], dtype=torch.int64, device=device)
    return hash_key(words, GAMMA)


def at(key: Key, step: int) -> Key:
    """The key of generation `step`, whatever was drawn before it."""
    return hash_key(key, (operator.index(step) + 1) * SIBLING)


def at_each(key: Key, steps: range) -> Key:
    """`at` for each of some consecutive `steps`: [len(steps), R]."""
    return hash_key(key + _multiples(SIBLING, len(steps), key)[:, None], steps.start * SIBLING)


@dispatched
def spread(key: Key, count: int) -> Key:
    """`count` independent keys for each key, along a new last axis."""
    return torch.add(_multiples(SIBLING, count, key), key[..., None], alpha=signed(BRANCH))


def split(key: Key, count: int) -> tuple[Key, ...]:
    """`count` independent keys, each shaped like `key`."""
    return spread(key, count).unbind(-1)


def per_row(key: Key, rows: Sequence[int]) -> Key:
    """Spread `key`, whose shape begins `rows`, until each row has its own."""
    for count in rows[key.ndim :]:
        key = spread(key, count)
    return key


@dispatched
def stream_words(key: Key, count: int) -> Tensor:
    return _mix_(key.contiguous()[..., None] + _multiples(GAMMA, count, key))


def word_at(key: Key, position: Tensor) -> Tensor:
    """Entry `position` of the stream, for draws that only a few variables need."""
    return hash_key(torch.add(key, position, alpha=signed(GAMMA)), GAMMA)


def raw_ints(key: Key, count: int, dtype: torch.dtype) -> Tensor:
    """The stream cut into `count` signed integers of `dtype`, so that no bit goes to waste."""
    words = stream_words(key, max(1, math.ceil(count * dtype.itemsize / 8)))
    return words.view(dtype)[..., :count]


def bits(key: Key, shape: _Shape) -> Tensor:
    """Random int64 words."""
    return stream_words(key, math.prod(shape)).view((*key.shape, *shape))


def to_unit(words: Tensor, dtype: torch.dtype) -> Tensor:
    if dtype not in (torch.float32, torch.float64):
        raise TypeError(f"Random numbers come in float32 or float64, but {dtype} was asked for.")
    digits = 53 if dtype == torch.float64 else 24
    return (words & ((1 << digits) - 1)).to(dtype).mul_(2.0**-digits)


def uniform(key: Key, shape: _Shape, dtype: torch.dtype) -> Tensor:
    """Uniform numbers in [0, 1), with every digit of float32 or float64 random."""
    words = raw_ints(key, math.prod(shape), same_size_integer(dtype))
    return to_unit(words, dtype).reshape((*key.shape, *shape))


def normal(key: Key, shape: _Shape, dtype: torch.dtype) -> Tensor:
    """Standard normal numbers, by the transform of Box & Muller (1958)."""
    radius, angle = uniform(key, (2, *shape), dtype).unbind(key.ndim)
    return torch.sqrt(-2 * torch.log(1 - radius)) * torch.cos(2 * math.pi * angle)


def scale_to_range(pieces: Tensor, high: int | Tensor) -> Tensor:
    """Scale 32 random bits to [0, high). The bias is below high / 2**32."""
    return ((pieces.long() & 0xFFFFFFFF) * high) >> 32


def integers(key: Key, high: int | Tensor, shape: _Shape) -> Tensor:
    """Uniform integers in [0, high), or 0 where `high` is 0.

    `high` is at most 2**31, and broadcasts against the draw.
    """
    if not isinstance(high, Tensor) and not 0 <= high <= 1 << 31:
        raise ValueError(f"high must be from 0 to 2**31, but got {high}. For more, use `bits`.")
    pieces = raw_ints(key, math.prod(shape), torch.int32)
    return scale_to_range(pieces.reshape((*key.shape, *shape)), high)


def coin_threshold(probability: float | Tensor, like: Tensor) -> Tensor:
    """The int32 value below which a signed 16-bit piece is a hit; it broadcasts against `like`."""
    chance = per_run(probability, like.new_empty((1,) * like.ndim, dtype=torch.float32))
    return (chance * COIN_SIDES).ceil().int() - COIN_SIDES // 2


def coins(key: Key, probability: float | Tensor, shape: _Shape) -> Tensor:
    """True with `probability`, a number or one per run, which is rounded up to a 65,536th."""
    pieces = raw_ints(key, math.prod(shape), torch.int16).reshape((*key.shape, *shape)).int()
    return pieces.lt_(coin_threshold(probability, pieces)).bool()


def same_size_integer(dtype: torch.dtype) -> torch.dtype:
    return torch.int64 if dtype.itemsize == 8 else torch.int32
