"""CUDA kernels of `ops/variation/genetic.py`."""

from collections.abc import Iterator
from typing import Any

from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cuda.mutation import mutation, mutation_cases
from torchmode._backends.cuda.runtime.launch import launch_items
from torchmode._backends.cuda.runtime.registry import kernel
from torchmode._backends.cuda.runtime.samples import Sample
from torchmode._backends.cuda.settings import sample_bounds, setting
from torchmode._utils.tensors import MIN_EXPONENT, same_size_integer
from torchmode.ops.variation.genetic import polynomial_steps, sbx_children
from torchmode.population import Bounds
from torchmode.rng import Key


def _powers(stage: str, like: Tensor, count: int, *arguments: Any) -> Tensor:
    """`power_` of the `count` bases and exponents that the kernel `stage` makes."""
    base, exponent, out = (like.new_empty(count) for _ in range(3))
    launch_items(f"genetic.cu:{stage}", like, count, *arguments, out=(base, exponent))
    terms = base.log_(), exponent, MIN_EXPONENT
    return launch_items("genetic.cu:scale_logarithm", like, count, terms, out=out).exp_()


def _sbx_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    x, bounds = sample.objectives(), sample_bounds(sample)
    words = (sample.integers(1 << 63, *x.shape[1:]) * 3).to(same_size_integer(sample.dtype))
    crosses, power = sample.integers(4, sample.size, 1) > 0, 1 + 30 * sample.uniform(1, 1)
    yield x, sample.objectives(1), bounds, crosses, words, power[:1]
    yield x.clamp(*bounds), sample.objectives(1).clamp(*bounds), bounds, crosses, words, power


@kernel(sbx_children, when=conditions.SBX, cases=_sbx_cases)
def _(
    x: Tensor, mate: Tensor, bounds: Bounds, crosses: Tensor, words: Tensor, power: Tensor
) -> tuple[Tensor, Tensor]:
    (_, size, n_var), count = x.shape, x.numel()
    x, mate, words = (part.contiguous() for part in (x, mate, words))  # once for all stages
    sbx = size * n_var, n_var, x, mate, bounds, crosses, words, setting(power)
    beta = _powers("sbx_invert", x, 2 * count, sbx, _powers("sbx_begin", x, 2 * count, sbx))
    out = x.new_empty(x.shape), x.new_empty(x.shape)
    return launch_items("genetic.cu:sbx_finish", x, count, sbx, beta, out=out)


def _polynomial_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    for key, x, bounds, p_m in mutation_cases(sample):
        yield key, x, bounds, p_m, 20.0
        yield key, x.clamp(*bounds), bounds, p_m, 30 * sample.uniform()


@kernel(polynomial_steps, when=conditions.POLYNOMIAL, cases=_polynomial_cases)
def _(
    key: Key, x: Tensor, bounds: Bounds, p_m: float | Tensor | None, eta_m: float | Tensor
) -> Tensor:
    genes, eta, count = mutation(key, x.contiguous(), bounds, p_m), setting(eta_m), x.numel()
    powers = _powers("polynomial_begin", x, count, genes, eta)
    powers = _powers("polynomial_invert", x, count, genes, eta, powers)
    out = x.new_empty(x.shape)
    return launch_items("genetic.cu:polynomial_finish", x, count, genes, powers, out=out)
