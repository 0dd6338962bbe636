"""CUDA kernels of `ops/linear.py`."""

from collections.abc import Iterator

import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cuda.runtime.launch import launch, launch_items, scratch_bytes
from torchmode._backends.cuda.runtime.registry import kernel
from torchmode._backends.cuda.runtime.samples import Sample
from torchmode.ops.linear import product, solve


def _factors(sample: Sample) -> Iterator[tuple[Tensor, Tensor]]:
    yield sample.objectives(), sample.uniform(sample.n_obj, 5)
    yield sample.objectives().mT, sample.uniform(sample.size, 2)


@kernel(product, when=conditions.PRODUCT, cases=_factors)
def _(a: Tensor, b: Tensor) -> Tensor:
    is_transposed, width = not a.is_contiguous(), b.shape[2]
    out = a.new_empty((*a.shape[:2], width))
    arguments = (*a.shape[1:], width, is_transposed, a.mT if is_transposed else a, b)
    return launch_items("linear.cu:product", a, out.numel(), *arguments, out=out)


def _systems(sample: Sample) -> Iterator[tuple[Tensor]]:
    sides = sample.objectives()[:, :12]
    size = sides.shape[1]
    matrix = sample.uniform(size, size) + size * torch.eye(size, device=sample.device)
    yield (torch.cat([matrix, sides], -1),)


@kernel(solve, when=conditions.SYSTEM, cases=_systems)
def _(system: Tensor) -> Tensor:
    size, width = system.shape[-2:]
    return launch(
        "linear.cu:solve",
        system,
        system.shape[:-2].numel(),
        *(size, width, system),
        out=system.new_empty((*system.shape[:-1], width - size)),
        lanes=size * width,
        scratch=scratch_bytes(size * width * system.itemsize),
    )
