"""CUDA kernels of `ops/fingerprints.py`."""

import math
from collections.abc import Iterator
from typing import Any

import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cuda.runtime.launch import launch_items
from torchmode._backends.cuda.runtime.registry import kernel
from torchmode._backends.cuda.runtime.samples import Sample
from torchmode.ops.fingerprints import fingerprint, locate, member_prints, take_located


def _prints(rows: Tensor, violation: Tensor | None) -> Tensor:
    out = rows.new_empty(rows.shape[:-1], dtype=torch.int64)
    arguments = rows.shape[-1], rows, violation
    return launch_items("fingerprints.cu:fingerprint", rows, out.numel(), *arguments, out=out)


def _rows(sample: Sample) -> Tensor:
    """Without NaN, whose bits after an addition differ between processors."""
    return sample.objectives().nan_to_num(1.0, math.inf, -math.inf)


@kernel(fingerprint, when=conditions.FINGERPRINT, cases=lambda sample: [(_rows(sample),)])
def _(rows: Tensor) -> Tensor:
    return _prints(rows, None)


@kernel(
    member_prints,
    when=conditions.MEMBER_PRINTS,
    cases=lambda sample: [(_rows(sample), sample.violations())],
)
def _(rows: Tensor, violation: Tensor) -> Tensor:
    return _prints(rows, violation)


def _pages(pages: tuple[Tensor, ...]) -> tuple[Any, ...]:
    """A `Pages` of fingerprints.cu."""
    spare = [(0, None)] * (conditions.MAX_PAGES - len(pages))
    return *((page.shape[1], page) for page in pages), *spare


def _locate_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    known = sample.integers(2 * sample.size, 2 * sample.size + 8) - sample.size
    for count in (1, conditions.MAX_PAGES):
        yield sample.integers(2 * sample.size, 20) - sample.size, known.tensor_split(count, 1)


@kernel(locate, when=conditions.LOCATE, cases=_locate_cases)
def _(prints: Tensor, pages: tuple[Tensor, ...]) -> Tensor:
    out, arguments = prints.new_empty(prints.shape), (prints.shape[1], prints, _pages(pages))
    return launch_items("fingerprints.cu:locate", prints, out.numel(), *arguments, out=out)


def _located_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    index = sample.integers(sample.size + 1, 20) - 1
    yield index, sample.objectives().tensor_split(conditions.MAX_PAGES, 1), math.nan
    yield index, (sample.integers(1 << 63, sample.size, 1) * 3).tensor_split(2, 1), 0


@kernel(take_located, when=conditions.LOCATED, cases=_located_cases)
def _(index: Tensor, pages: tuple[Tensor, ...], blank: float) -> Tensor:
    width = pages[0].shape[2]
    out = pages[0].new_empty((*index.shape, width))
    like = out if out.is_floating_point() else out.view(torch.float64)
    arguments = index.shape[1], width, index, _pages(pages), float(blank)
    return launch_items("fingerprints.cu:take_located", like, out.numel(), *arguments, out=out)
