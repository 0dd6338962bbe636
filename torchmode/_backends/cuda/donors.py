"""CUDA kernels of `ops/mating/donors.py`."""

import math
from collections.abc import Iterator
from typing import Any

import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.conditions import in_a_block
from torchmode._backends.cuda.runtime.launch import launch, launch_items, scratch_bytes
from torchmode._backends.cuda.runtime.registry import kernel
from torchmode._backends.cuda.runtime.samples import Sample
from torchmode.ops.mating.donors import (
    archive_donors,
    draw_distinct,
    draw_donors,
    draw_nearby,
    pick_dominator,
    pick_elite,
)
from torchmode.ops.pareto.ranking import nondominated
from torchmode.population import Population
from torchmode.rng import Key


def _selector_bytes(size: int) -> int:
    """The scratch of a `Selector` in collectives.h."""
    return scratch_bytes(4 * size, 4 * (size // 16 + 2))


def _own_keys(sample: Sample, *shape: int) -> Key:
    return sample.integers(1 << 63, *shape) * 3


def _distinct_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    key, size = _own_keys(sample, sample.size, 2), sample.n_obj + 1
    yield key, size, size, None
    yield key, size + sample.integers(9, 1, 1), sample.n_obj, sample.integers(size, sample.size, 1)


@kernel(draw_distinct, when=conditions.DISTINCT_INDICES, cases=_distinct_cases)
def _(key: Key, size: int | Tensor, count: int, excluded: Tensor | None) -> Tensor:
    sizes = (0, size.expand_as(key)) if isinstance(size, Tensor) else (size, None)
    arguments = count, key, sizes, None if excluded is None else excluded.expand_as(key)
    out = key.new_empty((*key.shape, count))
    return launch_items("donors.cu:draw_distinct", key, key.numel(), *arguments, out=out)


def _donor_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    size = sample.size + 1
    for shape in ((), (size,), (size, 2)):
        yield _own_keys(sample, *shape), size, min(sample.size, 5)


@kernel(draw_donors, when=conditions.DONORS, cases=_donor_cases)
def _(key: Key, size: int, count: int) -> Tensor:
    out = key.new_empty((len(key), size, *key.shape[2:], count))
    arguments = size, math.prod(key.shape[2:]), count, key, key.ndim > 1
    return launch_items("donors.cu:draw_donors", key, out.numel() // count, *arguments, out=out)


def _elite_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    size = max(2, sample.size)
    for rarity in (2, size // 2):
        yield _own_keys(sample, size, 2), sample.integers(rarity, size) == 0, min(size - 1, 3)


@kernel(pick_elite, when=in_a_block(conditions.ELITE), cases=_elite_cases)
def _(key: Key, front: Tensor, count: int) -> Tensor:
    runs, size, attempts = key.shape
    return launch(
        "donors.cu:pick_elite",
        key,
        runs,
        *(size, attempts, count, key, front),
        out=key.new_empty((*key.shape, count)),
        lanes=size * attempts,
        scratch=_selector_bytes(size) + scratch_bytes(4 * size, 4 * size),
    )


def _dominator_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    f, violation = sample.objectives(), sample.violations()
    yield f, violation, nondominated(f, violation), sample.integers(1 << 32, sample.size).int()


@kernel(pick_dominator, when=conditions.DOMINATOR, cases=_dominator_cases)
def _(f: Tensor, violation: Tensor, front: Tensor, raw: Tensor) -> Tensor:
    out = f.new_empty(raw.shape, dtype=torch.int64)
    arguments = *f.shape[1:], f, violation, front, raw
    return launch_items("donors.cu:pick_dominator", f, out.numel(), *arguments, out=out)


def _nearby_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    f = sample.objectives()
    yield _own_keys(sample, 20, 2), f, 3
    f = f.clone()
    f[0, sample.size // 2 :] = f[-1, 2:] = math.nan
    yield _own_keys(sample, 7), f, 5


@kernel(draw_nearby, when=in_a_block(conditions.NEARBY_KEYS), cases=_nearby_cases)
def _(key: Key, f: Tensor, count: int) -> Tensor:
    return _draw_near("draw_nearby", key, f, count)


def _archive_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    archive, key = sample.population(), _own_keys(sample, 9, 2)
    is_late = sample.integers(1, 1, 1) == 0
    yield key, archive, sample.uniform(sample.n_obj).double() + 0.01, is_late[:1], 3
    is_late[-1] = False
    yield key, archive.vacate(sample.integers(4, sample.size) > 0), None, is_late, 3


@kernel(archive_donors, when=in_a_block(conditions.ARCHIVE_DONORS), cases=_archive_cases)
def _(key: Key, archive: Population, unit: Tensor | None, is_late: Tensor, count: int) -> Tensor:
    more = key.shape[2], unit, is_late, len(is_late) > 1
    return _draw_near("archive_donors", key, archive.f, count, *more)


def _draw_near(name: str, key: Key, f: Tensor, count: int, *more: Any) -> Tensor:
    runs, slots, n_obj = f.shape
    sets, row = key.numel() // runs, n_obj * f.itemsize
    return launch(
        f"donors.cu:{name}",
        f,
        runs,
        *(slots, n_obj, f, 2.0**-n_obj, sets, count, key, *more),
        out=key.new_empty((*key.shape, count)),
        lanes=max(sets, slots),
        scratch=_selector_bytes(slots) + scratch_bytes(4 * slots, slots * row, row),
    )
