"""CUDA kernels of `ops/survival/truncation.py`: survival by rank and crowding."""

from collections.abc import Iterator, Sequence
from typing import Any

from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.conditions import in_a_block
from torchmode._backends.cuda.ranking import arrays
from torchmode._backends.cuda.runtime.registry import kernel
from torchmode._backends.cuda.runtime.samples import Sample, halves
from torchmode._backends.cuda.survival import Side, select, survivor_counts
from torchmode.ops.survival.truncation import (
    select_by_crowding,
    select_survivors,
    select_uncrowded,
    truncate,
)
from torchmode.population import Population, gather_joined


def _by_crowding(
    first: Side, second: Side | None, keep: int, rank: Tensor | None, prune: bool, distinct: bool
) -> Tensor:
    f = first[0]
    size, n_obj = f.shape[1] + (second[0].shape[1] if second else 0), f.shape[2]
    links = arrays(size, f, ints=2 * n_obj) + arrays(n_obj, f, reals=1)
    name = "truncation.cu:select_by_crowding"
    return select(name, first, second, keep, rank, prune, distinct, scratch=links)


def _ranked_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    f, rank = sample.objectives(), sample.integers(3, sample.size) << 40
    for size, prune in zip(survivor_counts(sample.size), (False, True), strict=True):
        yield f, rank, size, prune


@kernel(truncate, when=in_a_block(conditions.TRUNCATION), cases=_ranked_cases)
def _(f: Tensor, rank: Tensor, size: int, prune: bool) -> Tensor:
    return _by_crowding((f, None), None, size, rank, prune, False)


def _crowding_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    f, violation = sample.objectives(), sample.violations()
    for prune in (False, True):
        for size, distinct in zip(survivor_counts(sample.size), (prune, not prune), strict=True):
            yield f, violation, size, prune, distinct


@kernel(select_by_crowding, when=in_a_block(conditions.BY_CROWDING), cases=_crowding_cases)
def _(f: Tensor, violation: Tensor, size: int, prune: bool, distinct: bool) -> Tensor:
    return _by_crowding((f, violation), None, size, None, prune, distinct)


def _survivor_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    parents, trials = halves(sample.population(), (sample.size + 1) // 2)
    for flag in (False, True):
        yield parents, trials, flag, flag


@kernel(select_survivors, when=in_a_block(conditions.SURVIVORS), cases=_survivor_cases)
def _(parents: Population, trials: Population, prune: bool, distinct: bool) -> Sequence[Tensor]:
    first, second = ((side.f, side.violation) for side in (parents, trials))
    keep = _by_crowding(first, second, parents.size, None, prune, distinct)
    # A launch of its own spreads the copying over the whole GPU, however few the runs are.
    return gather_joined(keep, parents, trials)


def _uncrowded_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    f, violation, threshold = sample.objectives(), sample.violations(), sample.uniform(1)
    half, most = survivor_counts(sample.size)
    yield f, violation, half, threshold
    yield f, violation, most, threshold[:1] / 8


@kernel(select_uncrowded, when=in_a_block(conditions.UNCROWDED), cases=_uncrowded_cases)
def _(f: Tensor, violation: Tensor, size: int, threshold: Tensor) -> Tensor:
    name, span = "truncation.cu:select_uncrowded", arrays(f.shape[2], f, reals=1)
    return select(name, (f, violation), None, size, threshold, len(threshold) > 1, scratch=span)
