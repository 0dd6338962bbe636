"""CUDA kernels of `problem/standard_form.py`."""

from collections.abc import Iterator
from typing import Any

from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cuda.runtime.launch import launch_items
from torchmode._backends.cuda.runtime.registry import kernel
from torchmode._backends.cuda.runtime.samples import Sample
from torchmode.problem.standard_form import add_failures, largest_excess, standardised


def _cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    f, g, h = (sample.objectives(seed) for seed in range(3))
    signs = (sample.uniform(sample.n_obj)[0] - 0.5).sign()
    yield f, g[..., :0], h[..., :0], None, 0.1
    yield f, g, h[..., :0], signs[:1], 0.1
    yield f, g[..., :1], h, signs, 0.1


@kernel(standardised, when=conditions.STANDARD_FORM, cases=_cases)
def _(
    f: Tensor, g: Tensor, h: Tensor, signs: Tensor | None, tolerance: float
) -> tuple[Tensor, Tensor, Tensor]:
    runs, size, n_obj = f.shape
    n_con = g.shape[2] + h.shape[2]
    sizes = n_obj, g.shape[2], h.shape[2]
    sign_stride = signs is not None and len(signs) > 1
    settings = signs, sign_stride, tolerance, largest_excess(f.dtype, max(1, n_con))
    out = f.new_empty(f.shape), f.new_empty((runs, size, n_con)), f.new_empty((runs, size))
    name = "standard_form.cu:standardised"
    return launch_items(name, f, runs * size, sizes, f, g, h, settings, out=out)


@kernel(
    add_failures,
    when=conditions.FAILURES,
    cases=lambda sample: [(sample.integers(99), sample.violations())],
)
def _(failures: Tensor, violation: Tensor) -> Tensor:
    (runs, size), name = violation.shape, "standard_form.cu:add_failures"
    out = failures.new_empty(runs)
    return launch_items(name, violation, runs, size, failures, violation, out=out)
