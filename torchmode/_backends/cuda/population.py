"""CUDA kernels of `population.py`: taking rows."""

from collections.abc import Iterator, Sequence
from typing import Any

import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cuda.runtime.launch import launch_items
from torchmode._backends.cuda.runtime.registry import kernel
from torchmode._backends.cuda.runtime.samples import Sample
from torchmode.population import Population, gather_joined, gather_members, take


def joined(first: Population, second: Population) -> tuple[Any, ...]:
    """A `Joined` of population.h."""
    return first.size, second.size, *(part.shape[2] for part in first[:3]), first, second


def new_members(like: Population, count: int) -> list[Tensor]:
    """The unfilled tensors of a population with `count` slots."""
    return [part.new_empty((part.shape[0], count, *part.shape[2:])) for part in like]


def _joined_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    for constraints in (0, 2):
        first = sample.population(0, constraints)
        second = sample._replace(size=3).population(1, constraints)
        yield sample.integers(sample.size + 3, sample.size + 1), first, second


@kernel(gather_joined, when=conditions.JOINED, cases=_joined_cases)
def _(index: Tensor, first: Population, second: Population) -> Sequence[Tensor]:
    return _gather(index, first, second)


@kernel(
    gather_members,
    when=conditions.MEMBERS,
    cases=lambda sample: [(sample.integers(sample.size, 5), sample.population())],
)
def _(index: Tensor, pop: Population) -> Sequence[Tensor]:
    return _gather(index, pop, Population(*(part[:, :0] for part in pop)))


def _gather(index: Tensor, first: Population, second: Population) -> Sequence[Tensor]:
    out = new_members(first, index.shape[1])
    items = sum(part.numel() for part in out)
    arguments = *index.shape, index, joined(first, second)
    return launch_items("population.cu:gather_joined", first.x, items, *arguments, out=out)


def _take_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    words = sample.integers(1 << 63, sample.size, 2) | -(1 << 52)  # as floats, these are NaN
    for rows in (sample.objectives(), sample.violations(), words, words[..., 0] >> 12):
        yield rows, sample.integers(sample.size, sample.size + 1)


@kernel(take, when=conditions.ANY_ROWS, cases=_take_cases)
def _(rows: Tensor, index: Tensor) -> Tensor:
    out = rows.new_empty((*index.shape, *rows.shape[2:]))
    like = out if rows.is_floating_point() else out.view(torch.float64)
    sizes = *rows.shape[:2], index.shape[1], out.numel() // index.numel()
    return launch_items("population.cu:take", like, out.numel(), sizes, rows, index, out=out)
