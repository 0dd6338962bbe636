"""CUDA kernels of `ops/pareto/ranking.py`."""

from collections.abc import Iterator
from typing import Any

import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.conditions import in_a_block
from torchmode._backends.cuda.runtime.launch import launch, scratch_bytes
from torchmode._backends.cuda.runtime.registry import kernel
from torchmode._backends.cuda.runtime.samples import Sample
from torchmode.ops.pareto.ranking import distinct_front, leading_ranks, nondominated_mask, repeated


def arrays(size: int, like: Tensor, *, reals: int = 0, ints: int = 0, doubles: int = 0) -> int:
    """The scratch for so many arrays of each type, each with `size` entries."""
    return scratch_bytes(*[size * like.itemsize] * reals, *[size * 4] * ints, *[size * 8] * doubles)


def ranker_bytes(size: int, f: Tensor) -> int:
    """The scratch of a `Ranker` in ranking.h."""
    return arrays(size, f, reals=f.shape[-1] + 1, ints=5)


def per_row(name: str, dtype: torch.dtype, scratch: int, f: Tensor, *more: Any) -> Tensor:
    """The result [R, N] of a kernel whose arguments begin with N, M and `f`."""
    runs, size, n_obj = f.shape
    out = f.new_empty((runs, size), dtype=dtype)
    return launch(name, f, runs, size, n_obj, f, *more, out=out, lanes=size, scratch=scratch)


@kernel(
    leading_ranks,
    when=in_a_block(conditions.RANKS),
    cases=lambda sample: [(sample.objectives(), sample.violations(), sample.size)],
)
def _(f: Tensor, violation: Tensor, enough: int) -> Tensor:
    return per_row("ranking.cu:ranks", torch.int64, ranker_bytes(f.shape[1], f), f, violation)


@kernel(
    nondominated_mask,
    when=in_a_block(conditions.NONDOMINATED),
    cases=lambda sample: [(sample.objectives(), sample.violations())],
)
def _(f: Tensor, violation: Tensor) -> Tensor:
    return per_row("ranking.cu:nondominated", torch.bool, ranker_bytes(f.shape[1], f), f, violation)


def find_repeats(f: Tensor, preference: Tensor | None, as_front: bool) -> Tensor:
    scratch = arrays(f.shape[1], f, reals=f.shape[2], ints=4)
    return per_row("ranking.cu:find_repeats", torch.bool, scratch, f, preference, as_front)


def _preferences(sample: Sample) -> Iterator[tuple[Any, ...]]:
    yield sample.objectives(), None
    yield sample.objectives().round(), sample.violations()


@kernel(repeated, when=in_a_block(conditions.REPEATED), cases=_preferences)
def _(rows: Tensor, preference: Tensor | None = None) -> Tensor:
    return find_repeats(rows, preference, as_front=False)


@kernel(distinct_front, when=in_a_block(conditions.DISTINCT_FRONT), cases=_preferences)
def _(f: Tensor, preference: Tensor | None) -> Tensor:
    return find_repeats(f, preference, as_front=True)
