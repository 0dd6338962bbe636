"""CUDA kernels of `ops/mating/tournaments.py`."""

from collections.abc import Iterator
from typing import Any

from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.conditions import in_a_block
from torchmode._backends.cuda.runtime.launch import launch, launch_items, scratch_bytes
from torchmode._backends.cuda.runtime.registry import kernel
from torchmode._backends.cuda.runtime.samples import Sample
from torchmode.ops.mating.tournaments import lower_of_pairs, shuffled_pairs, tournament_winners
from torchmode.population import Population
from torchmode.rng import Key


def _shuffle_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    for count in (sample.size, 1, 2 * sample.size + 1):
        yield sample.keys(), sample.size, count, None


@kernel(shuffled_pairs, when=in_a_block(conditions.SHUFFLES), cases=_shuffle_cases)
def _(key: Key, slots: int, count: int, size: Tensor | None) -> tuple[Tensor, Tensor]:
    runs = len(key)
    return launch(
        "tournaments.cu:shuffled_pairs",
        key,
        runs,
        *(slots, count, key),
        out=(key.new_empty((runs, count)), key.new_empty((runs, count))),
        lanes=slots,
        scratch=scratch_bytes(4 * slots, 8 * slots),
    )


def _competitors(sample: Sample) -> list[Tensor]:
    return [sample.integers(sample.size, sample.size + 1, seed=seed) for seed in range(2)]


def _decide(name: str, one: Tensor, other: Tensor, like: Tensor, *arguments: Any) -> Tensor:
    """`like` is [R, N]."""
    pairs, out = (one.shape[1], like.shape[1], one, other), one.new_empty(one.shape)
    return launch_items(f"tournaments.cu:{name}", like, out.numel(), pairs, *arguments, out=out)


def _criteria(sample: Sample) -> Iterator[tuple[Any, ...]]:
    for first in (sample.integers(2, sample.size), sample.violations()):
        yield *_competitors(sample), first, sample.objectives()[..., 0]


@kernel(lower_of_pairs, when=conditions.CRITERIA, cases=_criteria)
def _(one: Tensor, other: Tensor, first: Tensor, second: Tensor) -> Tensor:
    deciding = (None, first) if first.is_floating_point() else (first, None)
    return _decide("lower_of_pairs", one, other, second, deciding, second)


def _winner_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    for crowding in (None, sample.objectives(1)[..., 0]):
        yield *_competitors(sample), sample.population(), crowding


@kernel(tournament_winners, when=conditions.TOURNAMENT, cases=_winner_cases)
def _(one: Tensor, other: Tensor, pop: Population, crowding: Tensor | None) -> Tensor:
    return _decide("tournament_winners", one, other, pop.violation, pop.f.shape[2], pop, crowding)
