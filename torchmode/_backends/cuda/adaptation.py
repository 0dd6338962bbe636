"""CUDA kernels of `ops/variation/adaptation.py`."""

from collections.abc import Iterator
from typing import Any

import torch
from torch import Tensor

from torchmode import rng
from torchmode._backends import conditions
from torchmode._backends.conditions import in_a_block
from torchmode._backends.cuda.runtime.launch import launch, launch_items, scratch_bytes
from torchmode._backends.cuda.runtime.registry import kernel
from torchmode._backends.cuda.runtime.samples import Sample
from torchmode.ops.variation.adaptation import RESOLUTION, improvement, play_moves, roulette, tally
from torchmode.population import Population
from torchmode.rng import Key


def _roulette_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    weights = sample.uniform(sample.n_obj + 2) + 1e-3
    yield sample.keys(), weights, sample.size
    yield sample.keys(), weights.where(weights >= weights[:, -1:], 0), sample.size
    # A first draw below one half then falls exactly where the second option begins.
    drawn = rng.integers(sample.keys(1), 1 << 31, (1,))
    edge = (drawn * RESOLUTION // ((1 << 31) - drawn)).to(sample.dtype) / RESOLUTION
    yield sample.keys(1), torch.cat([edge, torch.ones_like(edge)], 1), 1


@kernel(roulette, when=conditions.ROULETTE, cases=_roulette_cases)
def _(key: Key, weights: Tensor, count: int) -> Tensor:
    out = key.new_empty((len(key), count))
    arguments = count, weights.shape[1], key, weights, RESOLUTION
    return launch_items("adaptation.cu:roulette", weights, out.numel(), *arguments, out=out)


def _move_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    moves = torch.cat([sample.integers(8, 5, 3)[0], sample.uniform(5, 4)[0]], 1)
    yield sample.keys(), moves, sample.integers(5, sample.size), sample.integers(99, sample.size, 8)


@kernel(play_moves, when=conditions.MOVES, cases=_move_cases)
def _(key: Key, moves: Tensor, choice: Tensor, roles: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    runs, size, role_count = roles.shape
    F, CR = (moves.new_empty((runs, size)) for _ in range(2))
    arguments = size, len(moves), role_count, key, moves, choice, roles
    out = roles.new_empty((runs, size, 3)), F, CR
    return launch_items("adaptation.cu:play_moves", moves, runs * size, *arguments, out=out)


def _improvement_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    # Adding 0 leaves one kind of zero: which of two a clamp gives, torch does not say.
    populations = (sample.population(seed) for seed in range(2))
    yield tuple(pop._replace(f=pop.f + 0) for pop in populations)


@kernel(improvement, when=in_a_block(conditions.TRIALS_AND_PARENTS), cases=_improvement_cases)
def _(trials: Population, parents: Population) -> Tensor:
    runs, size, n_obj = trials.f.shape
    return launch(
        "adaptation.cu:improvement",
        trials.f,
        runs,
        *(size, n_obj, trials.f, parents.f, parents.violation),
        out=trials.f.new_empty((runs, size)),
        lanes=size,
        scratch=scratch_bytes(n_obj * trials.f.itemsize),
    )


@kernel(
    tally,
    when=conditions.TALLY,
    cases=lambda sample: [(sample.integers(4, sample.size), sample.uniform(sample.size), 5)],
)
def _(choice: Tensor, reward: Tensor, options: int) -> Tensor:
    runs, size = choice.shape
    arguments = size, options, choice, reward, RESOLUTION
    out = reward.new_empty((runs, 2, options))
    return launch_items("adaptation.cu:tally", reward, runs * options, *arguments, out=out)
