"""CUDA kernels of `ops/variation/mutation.py`."""

from collections.abc import Iterator
from typing import Any

from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cuda.runtime.launch import launch_items
from torchmode._backends.cuda.runtime.registry import kernel
from torchmode._backends.cuda.runtime.samples import Sample
from torchmode._backends.cuda.settings import sample_bounds, setting
from torchmode.ops.variation.mutation import heavy_tailed_mutation, mutation_rate, uniform_mutation
from torchmode.population import Bounds
from torchmode.rng import Key


def mutation(key: Key, x: Tensor, bounds: Bounds, p_m: float | Tensor | None) -> tuple[Any, ...]:
    """A `Mutation` of mutation.h."""
    _, size, n_var = x.shape
    return size * n_var, n_var, key, x, bounds, setting(mutation_rate(p_m, n_var))


def mutation_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    for p_m in (1.0, None, sample.uniform(1, 1)):
        yield sample.keys(), sample.objectives(), sample_bounds(sample), p_m


def _mutate(name: str, key: Key, x: Tensor, bounds: Bounds, p_m: float | Tensor | None) -> Tensor:
    given, out = mutation(key, x, bounds, p_m), x.new_empty(x.shape)
    return launch_items(f"mutation.cu:{name}", x, x.numel(), given, out=out)


@kernel(uniform_mutation, when=conditions.WHOLE_MUTATION, cases=mutation_cases)
def _(key: Key, x: Tensor, bounds: Bounds, p_m: float | Tensor | None = None) -> Tensor:
    return _mutate("uniform_mutation", key, x, bounds, p_m)


@kernel(heavy_tailed_mutation, when=conditions.WHOLE_MUTATION, cases=mutation_cases)
def _(key: Key, x: Tensor, bounds: Bounds, p_m: float | Tensor | None = None) -> Tensor:
    return _mutate("heavy_tailed_mutation", key, x, bounds, p_m)
