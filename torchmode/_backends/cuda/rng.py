"""CUDA kernels of `rng.py`: keys and random numbers."""

import math
from collections.abc import Iterator
from typing import Any

import torch
from torch import Tensor

from torchmode import rng
from torchmode._backends import conditions
from torchmode._backends.cuda.runtime.launch import launch_items
from torchmode._backends.cuda.runtime.registry import kernel
from torchmode._backends.cuda.runtime.samples import Sample
from torchmode._backends.cuda.settings import setting
from torchmode.rng import Key


def _fill(name: str, out: Tensor, *arguments: Any) -> Tensor:
    return launch_items(f"rng.cu:{name}", out, out.numel(), *arguments, out=out)


def _counts(sample: Sample) -> list[tuple[Key, int]]:
    return [(sample.keys(), sample.size), (sample.integers(1 << 63, sample.size, 2), sample.n_obj)]


@kernel(rng.hash_key, when=conditions.HASH, cases=lambda sample: [(sample.keys(), -(7**40))])
def _(key: Key, offset: int) -> Tensor:
    return _fill("hash_key", key.new_empty(key.shape), key, rng.signed(offset))


@kernel(rng.at_each, when=conditions.STEPS, cases=lambda sample: [(sample.keys(), 5, sample.size)])
def _(key: Key, start: int, count: int) -> Key:
    return _fill("at_each", key.new_empty((count, len(key))), len(key), key, rng.signed(start))


@kernel(rng.spread, when=conditions.STREAM, cases=_counts)
def _(key: Key, count: int) -> Key:
    return _fill("spread", key.new_empty((*key.shape, count)), count, key)


@kernel(rng.child_keys, when=conditions.STREAM, cases=_counts)
def _(key: Key, count: int) -> tuple[Key, ...]:
    return _fill("child_keys", key.new_empty((count, *key.shape)), key.numel(), key).unbind()


@kernel(rng.stream_words, when=conditions.STREAM, cases=_counts)
def _(key: Key, count: int) -> Tensor:
    return _fill("stream_words", key.new_empty((*key.shape, count)), count, key)


def _uniform_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    for key, count in _counts(sample):
        yield key, (count, 3), sample.dtype
    yield sample.keys(), (), sample.dtype


@kernel(rng.uniform, when=conditions.UNIFORM, cases=_uniform_cases)
def _(key: Key, shape: tuple[int, ...], dtype: torch.dtype) -> Tensor:
    if dtype not in (torch.float32, torch.float64):
        return NotImplemented
    return _fill("uniform", key.new_empty((*key.shape, *shape), dtype=dtype), math.prod(shape), key)


def _coin_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    # Exactly what each run's first coin draws, which is a miss.
    edge = rng.raw_ints(sample.keys(), 1, torch.int16)[:, 0].to(sample.dtype) * 2.0**-16 + 0.5
    for probability in (0.3, 0.0, 1.0, sample.uniform(1, 1), edge):
        yield sample.keys(), probability, (sample.size, sample.n_obj)


@kernel(rng.coins, when=conditions.COIN_FLIPS, cases=_coin_cases)
def _(key: Key, probability: float | Tensor, shape: tuple[int, ...]) -> Tensor:
    out = key.new_empty((len(key), *shape), dtype=torch.bool)
    like = probability if isinstance(probability, Tensor) else key
    arguments = math.prod(shape), key, setting(probability)
    return launch_items("rng.cu:coins", like, out.numel(), *arguments, out=out)
