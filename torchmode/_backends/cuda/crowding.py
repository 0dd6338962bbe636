"""The CUDA kernel of `ops/pareto/crowding.py`."""

from collections.abc import Iterator
from typing import Any

from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cuda.ranking import arrays, per_row
from torchmode._backends.cuda.runtime.registry import kernel
from torchmode._backends.cuda.runtime.samples import Sample
from torchmode.ops.pareto.crowding import crowding_by_front


def _cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    span = sample.uniform(sample.n_obj) - 0.5  # only the positive ones count
    for fronts in (1, 5):
        yield sample.objectives(), sample.integers(fronts, sample.size), span


@kernel(crowding_by_front, when=conditions.in_a_block(conditions.CROWDING), cases=_cases)
def _(f: Tensor, rank: Tensor, span: Tensor) -> Tensor:
    scratch = arrays(f.shape[1], f, reals=f.shape[2], ints=1)
    return per_row("crowding.cu:crowding_by_front", f.dtype, scratch, f, rank, span)
