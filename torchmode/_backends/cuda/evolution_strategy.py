"""The CUDA kernel of `ops/variation/evolution_strategy.py`."""

from collections.abc import Iterator
from typing import Any

from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cuda.runtime.launch import launch_items
from torchmode._backends.cuda.runtime.registry import kernel
from torchmode._backends.cuda.runtime.samples import Sample
from torchmode.ops.variation.evolution_strategy import STEP_UNIT, Distribution, sample
from torchmode.population import Bounds
from torchmode.rng import Key


def _cases(given: Sample) -> Iterator[tuple[Any, ...]]:
    n_var = given.n_obj
    mean, lower = given.uniform(1, n_var), -given.uniform(n_var)[0]
    for rows in (1, n_var):
        distribution = Distribution(mean, given.uniform(1, 1) * 3, given.uniform(rows, n_var), mean)
        yield given.keys(), distribution, min(given.size, 9), Bounds(lower, lower + 3)


@kernel(sample, when=conditions.SAMPLES, cases=_cases)
def _(key: Key, distribution: Distribution, count: int, bounds: Bounds) -> Tensor:
    mean, step, shape, _ = distribution
    out = mean.new_empty((len(key), count, mean.shape[-1]))
    arguments = *out.shape[1:], shape.shape[1] > 1, key, mean, step, shape, bounds, STEP_UNIT
    return launch_items("evolution_strategy.cu:sample", mean, out.numel(), *arguments, out=out)
