"""The CUDA kernel of `ops/survival/contribution.py`."""

from collections.abc import Iterator
from typing import Any

import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cuda.ranking import arrays
from torchmode._backends.cuda.runtime.registry import kernel
from torchmode._backends.cuda.runtime.samples import Sample
from torchmode._backends.cuda.survival import select, survivor_counts
from torchmode.ops.survival.contribution import AUGMENTATION, REFERENCE, select_by_contribution


def _cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    for size in survivor_counts(sample.size):
        yield sample.objectives(), sample.violations(), size, True
    yield sample.objectives(), sample.violations(), (sample.size + 1) // 2, False
    # Equal violations put all rows into one front, dominated or not. Even some of its ends go.
    yield sample.objectives(), torch.ones_like(sample.violations()), min(2, sample.size), True


@kernel(
    select_by_contribution, when=conditions.in_a_block(conditions.BY_CONTRIBUTION), cases=_cases
)
def _(f: Tensor, violation: Tensor, size: int, boxed: bool) -> Tensor:
    _, rows, n_obj = f.shape
    # Enough for either way of pruning
    scratch = arrays(rows, f, reals=n_obj + 1, ints=3) + arrays(n_obj, f, reals=2, ints=1)
    name = "contribution.cu:select_by_contribution"
    return select(name, (f, violation), None, size, boxed, REFERENCE, AUGMENTATION, scratch=scratch)
