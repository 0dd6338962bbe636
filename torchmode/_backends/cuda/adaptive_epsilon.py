"""The CUDA kernels of `ops/archives/adaptive_epsilon.py`."""

import math
from collections.abc import Iterator
from typing import Any

import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cuda.runtime.launch import launch_items
from torchmode._backends.cuda.runtime.registry import kernel
from torchmode._backends.cuda.runtime.samples import Sample
from torchmode.ops.archives.adaptive_epsilon import LIMITS, adapt_epsilon


def _cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    f, draws = sample.objectives(), sample.integers(4, sample.size)
    front, uneven = draws > 0, sample.uniform(sample.n_obj).double() + 0.01
    # Archives that are too small, of the right size and too large, on even and on skewed grids
    for quarters in (4, 2, 1):
        size = max(1, sample.size * quarters // 4)
        for keep, epsilon in ((draws > 1, uneven), (draws > 1, uneven * 0 + 0.03), (front, uneven)):
            yield f, keep, front, epsilon, size


@kernel(adapt_epsilon, when=conditions.in_a_block(conditions.GRID), cases=_cases)
def _(f: Tensor, keep: Tensor, front: Tensor, epsilon: Tensor, size: int) -> Tensor:
    runs, rows, n_obj = f.shape
    ratios = epsilon.new_empty((runs, n_obj + 1))
    extent, base, exponent = epsilon.new_empty((3, runs, n_obj))
    counts = f.new_empty((runs, 2), dtype=torch.int64)
    found, out = (rows, n_obj, f, keep, front, epsilon, size), (ratios, extent, counts)
    launch_items("adaptive_epsilon.cu:measure_grid", f, ratios.numel(), found, out=out)
    measured = n_obj, ratios.log_(), extent, counts, epsilon, size, LIMITS, math.log(size / 2)
    launch_items("adaptive_epsilon.cu:plan_grid", f, runs, measured, out=(base, exponent))
    return base * exponent.exp_()
