"""CUDA kernels of `ops/mating/neighbours.py`."""

from collections.abc import Iterator
from typing import Any

import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.conditions import in_a_block
from torchmode._backends.cuda.runtime.launch import launch, scratch_bytes
from torchmode._backends.cuda.runtime.registry import kernel
from torchmode._backends.cuda.runtime.samples import Sample
from torchmode.ops.mating.neighbours import centroid, parents_with_ends, pick_neighbours
from torchmode.population import Population
from torchmode.rng import Key


def _neighbour_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    pop = sample._replace(size=max(3, sample.size)).population()
    yield sample.keys(), pop, 2, min(6, (pop.size - 1) // 2)
    yield sample.keys(), pop, 1, min(40, pop.size - 1)


@kernel(pick_neighbours, when=in_a_block(conditions.NEIGHBOURS), cases=_neighbour_cases)
def _(key: Key, pop: Population, count: int, candidates: int) -> Tensor:
    runs, size, n_obj = pop.f.shape
    row = n_obj * pop.f.itemsize
    return launch(
        "neighbours.cu:pick_neighbours",
        pop.f,
        runs,
        *(size, n_obj, count, candidates, key, pop.f, pop.violation),
        out=key.new_empty((runs, size, count)),
        lanes=size * count,
        scratch=scratch_bytes(4 * size, 4 * size, 2 * row, size * row),
    )


def _end_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    pop = sample.population()
    yield sample.keys(), pop, 0.6
    yield sample.keys(), pop._replace(violation=torch.zeros_like(pop.violation)), 0.6


@kernel(parents_with_ends, when=in_a_block(conditions.ENDS), cases=_end_cases)
def _(key: Key, pop: Population, share: float) -> Tensor:
    runs, size, n_obj = pop.f.shape
    return launch(
        "neighbours.cu:parents_with_ends",
        pop.f,
        runs,
        *(size, n_obj, key, pop.f, pop.violation, share),
        out=key.new_empty((runs, size)),
        lanes=size,
        scratch=scratch_bytes(4 * n_obj, 4),
    )


@kernel(
    centroid, when=in_a_block(conditions.CENTROID), cases=lambda sample: [(sample.objectives(),)]
)
def _(x: Tensor) -> Tensor:
    runs, size, n_var = x.shape
    return launch(
        "neighbours.cu:centroid",
        x,
        runs,
        *(size, n_var, x, 1 / size),
        out=x.new_empty((runs, 1, n_var)),
        lanes=size * n_var,
        scratch=scratch_bytes(size * n_var * x.itemsize),
    )
