"""CUDA kernels of `ops/sorting.py`."""

import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cuda.runtime.launch import launch, scratch_bytes
from torchmode._backends.cuda.runtime.registry import kernel
from torchmode.ops.sorting import argsort


@kernel(
    argsort,
    when=conditions.SORTABLE_IN_A_BLOCK,
    cases=lambda sample: [(sample.objectives().mT,)],
)
def _(values: Tensor) -> Tensor:
    size = values.shape[-1]
    return launch(
        "sorting.cu:argsort",
        values,
        values.numel() // size,
        size,
        values,
        out=values.new_empty(values.shape, dtype=torch.int64),
        lanes=size,
        scratch=scratch_bytes(size * values.itemsize),
    )
