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
from torchmode._utils.tensors import as_count, per_run, same_size_integer

__all__ = [
    "Key",
    "at",
    "bits",
    "cauchy",
    "coins",
    "integers",
    "key",
    "normal",
    "split",
    "spread",
    "uniform",
]
__dir__ = public_dir(__name__)

Key: TypeAlias = Tensor
_Shape: TypeAlias = tuple[int, ...]


def signed(word: int) -> int:
    """The int64 value with the same bits as the unsigned `word`."""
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
    """SplitMix64's output for the state `key + offset`."""
    return _mix_(key + signed(offset))


def _multiples(step: int, count: int, like: Tensor) -> Tensor:
    return torch.arange(1, count + 1, device=like.device) * signed(step)


def _numel(shape: _Shape) -> int:
    if min(shape, default=0) < 0:
        raise ValueError(f"shape must hold no negative size, but got {tuple(shape)}.")
    return math.prod(shape)


def key(seeds: Sequence[int], device: torch.device | str = "cpu") -> Key:
    """Create one random key for each seed.

    Args:
        seeds: R whole numbers from 0 to 2**64 - 1.
        device: Where the keys, and all that is drawn from them, are kept.

    Returns:
        Int64 keys [R].
    """
    if not isinstance(seeds, Iterable):
        raise TypeError(f"seeds must be a list, such as [7] or range(30), but got {seeds!r}.")
    whole = [check_count("A seed", seed, minimum=0) for seed in seeds]
    if max(whole, default=0) >> 64:
        raise ValueError(f"A seed must be below 2**64, but got {max(whole)}.")
    words = torch.tensor([signed(seed) for seed in whole], dtype=torch.int64, device=device)
    return hash_key(words, GAMMA)


def at(key: Key, step: int) -> Key:
    """Derive the key of one generation, independently of what was drawn before it.

    Args:
        key: The random keys, [R].
        step: The number of the generation.

    Returns:
        Keys shaped like `key`.
    """
    return hash_key(key, (operator.index(step) + 1) * SIBLING)


@dispatched
def at_each(key: Key, start: int, count: int) -> Key:
    """`at` for each of `count` steps from `start` on: [count, R]."""
    return hash_key(key + _multiples(SIBLING, count, key)[:, None], start * SIBLING)


def at_steps(key: Key, steps: range) -> tuple[Key, ...]:
    """`at` for each of `steps`."""
    numbers = torch.arange(steps.start, steps.stop, steps.step, device=key.device)
    return hash_key(torch.add(key, numbers[:, None], alpha=signed(SIBLING)), SIBLING).unbind()


@dispatched
def spread(key: Key, count: int) -> Key:
    """Derive independent keys along a new last axis, such as one for each member.

    Args:
        key: The random keys, [R].
        count: How many to derive from each key.

    Returns:
        Keys [*key.shape, count].
    """
    return torch.add(_multiples(SIBLING, count, key), key[..., None], alpha=signed(BRANCH))


def split(key: Key, count: int) -> tuple[Key, ...]:
    """Split a key into independent keys, one for each use.

    Args:
        key: The random keys, [R].
        count: How many keys are needed.

    Returns:
        `count` keys, each shaped like `key`.

    Example:
        >>> first, second = split(key([1, 2, 3]), 2)
        >>> first.shape, torch.equal(first, second)
        (torch.Size([3]), False)
    """
    return child_keys(key, as_count("count", count, 0))


@dispatched
def child_keys(key: Key, count: int) -> tuple[Key, ...]:
    """`split` for a checked count."""
    return spread(key, count).unbind(-1)


def per_row(key: Key, rows: Sequence[int]) -> Key:
    """Spread `key`, whose shape begins `rows`, until each row has its own."""
    for count in rows[key.ndim :]:
        key = spread(key, count)
    return key


@dispatched
def stream_words(key: Key, count: int) -> Tensor:
    """The first `count` int64 words of each key's stream, along a new last axis."""
    return _mix_(key.contiguous()[..., None] + _multiples(GAMMA, count, key))


def word_at(key: Key, position: Tensor) -> Tensor:
    """Entry `position` of the stream, for draws that only a few variables need."""
    return hash_key(torch.add(key, position, alpha=signed(GAMMA)), GAMMA)


def raw_ints(key: Key, count: int, dtype: torch.dtype) -> Tensor:
    """The stream cut into `count` signed integers of `dtype`, so that no bit goes to waste."""
    words = stream_words(key, max(1, math.ceil(count * dtype.itemsize / 8)))
    return words.view(dtype)[..., :count]


def bits(key: Key, shape: _Shape) -> Tensor:
    """Draw random 64-bit words.

    Args:
        key: The random keys, [R].
        shape: The shape to draw for each key.

    Returns:
        Int64 [*key.shape, *shape].
    """
    return stream_words(key, _numel(shape)).view((*key.shape, *shape))


def to_unit(words: Tensor, dtype: torch.dtype) -> Tensor:
    """The low bits of random `words` as uniform numbers in [0, 1)."""
    if dtype not in (torch.float32, torch.float64):
        raise TypeError(f"Random numbers come in float32 or float64, but {dtype} was asked for.")
    digits = 53 if dtype == torch.float64 else 24
    return (words & ((1 << digits) - 1)).to(dtype).mul_(2.0**-digits)


@dispatched
def uniform(key: Key, shape: _Shape, dtype: torch.dtype) -> Tensor:
    """Draw uniform numbers in [0, 1), with every bit of the significand random.

    Args:
        key: The random keys, [R].
        shape: The shape to draw for each key.
        dtype: `torch.float32` or `torch.float64`.

    Returns:
        The numbers, [*key.shape, *shape].

    Example:
        >>> alone = uniform(key([7]), (5,), torch.float64)
        >>> in_a_batch = uniform(key([6, 7, 8]), (5,), torch.float64)
        >>> torch.equal(alone[0], in_a_batch[1])
        True
    """
    words = raw_ints(key, _numel(shape), same_size_integer(dtype))
    return to_unit(words, dtype).reshape((*key.shape, *shape))


def normal(key: Key, shape: _Shape, dtype: torch.dtype) -> Tensor:
    """Draw standard normal numbers, by the transform of Box & Muller (1958).

    Args:
        key: The random keys, [R].
        shape: The shape to draw for each key.
        dtype: `torch.float32` or `torch.float64`.

    Returns:
        The numbers, [*key.shape, *shape].
    """
    radius, angle = uniform(key, (2, *shape), dtype).unbind(key.ndim)
    return torch.sqrt(-2 * torch.log(1 - radius)) * torch.cos(2 * math.pi * angle)


def cauchy(key: Key, shape: _Shape, dtype: torch.dtype) -> Tensor:
    """Draw standard Cauchy numbers, as JADE and SHADE do for F. All are finite.

    Args:
        key: The random keys, [R].
        shape: The shape to draw for each key.
        dtype: `torch.float32` or `torch.float64`.

    Returns:
        The numbers, [*key.shape, *shape]. Half of them lie between -1 and 1.
    """
    centred = uniform(key, shape, dtype) - 0.5
    # Half a step of `uniform` makes the angles symmetric, and keeps them from the pole.
    return torch.tan(math.pi * (centred + torch.finfo(dtype).eps / 4))


def many_normals(key: Key, count: int, dtype: torch.dtype) -> Tensor:
    """`count` standard normal numbers [R, count] at half the cost, by using the sine as well."""
    radius, angle = uniform(key, (2, (count + 1) // 2), dtype).unbind(-2)
    radius, angle = (1 - radius).log_().mul_(-2).sqrt_(), angle * (2 * math.pi)
    return torch.stack([angle.cos(), angle.sin_()], -2).mul_(radius[:, None]).flatten(1)[:, :count]


def scale_to_range(raw: Tensor, high: int | Tensor) -> Tensor:
    """Scale 32 random bits to [0, high). The bias is below high / 2**32."""
    return ((raw.long() & 0xFFFFFFFF) * high) >> 32


def integers(key: Key, high: int | Tensor, shape: _Shape) -> Tensor:
    """Draw uniform integers in [0, high).

    Args:
        key: The random keys, [R].
        high: The exclusive upper limit, at most 2**31. A tensor broadcasts against the result.
            Where it is 0, so is the result.
        shape: The shape to draw for each key.

    Returns:
        Int64 [*key.shape, *shape].
    """
    if not isinstance(high, Tensor) and not 0 <= high <= 1 << 31:
        raise ValueError(f"high must be from 0 to 2**31, but got {high}. For more, use `bits`.")
    raw = raw_ints(key, _numel(shape), torch.int32)
    return scale_to_range(raw.reshape((*key.shape, *shape)), high)


def coin_threshold(probability: float | Tensor, like: Tensor) -> Tensor:
    """The int32 value below which a random int16 counts as true; it broadcasts against `like`."""
    chance = per_run(probability, like.new_empty((1,) * like.ndim, dtype=torch.float32))
    return (chance * COIN_SIDES).ceil().int() - COIN_SIDES // 2


@dispatched
def coins(key: Key, probability: float | Tensor, shape: _Shape) -> Tensor:
    """Draw Bernoulli variables: biased coin flips.

    Args:
        key: The random keys, [R].
        probability: The chance of True, a number or one per run [R]. It is rounded up to a multiple
            of 1/65,536.
        shape: The shape to draw for each key.

    Returns:
        Bool [*key.shape, *shape].
    """
    raw = raw_ints(key, _numel(shape), torch.int16).reshape((*key.shape, *shape)).int()
    return raw.lt_(coin_threshold(probability, raw)).bool()
