"""CUDA kernels of `ops/archives/update.py`: what an archive keeps."""

from collections.abc import Iterator, Sequence
from typing import Any

import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.conditions import in_a_block
from torchmode._backends.cuda.population import joined, new_members
from torchmode._backends.cuda.ranking import arrays
from torchmode._backends.cuda.runtime.launch import launch, launch_items
from torchmode._backends.cuda.runtime.registry import kernel
from torchmode._backends.cuda.runtime.samples import Sample, halves
from torchmode.ops.archives.update import box_winners, candidates, gather_kept
from torchmode.population import Population


@kernel(
    candidates,
    when=conditions.CANDIDATES,
    cases=lambda sample: [(sample._replace(size=3).population(1), sample.population())],
)
def _(archive: Population | None, newcomers: Population) -> Tensor:
    assert archive is not None
    f = archive.f
    out = f.new_empty((len(f), archive.size + newcomers.size, f.shape[2]))
    return launch_items("update.cu:candidates", f, out.numel(), joined(archive, newcomers), out=out)


def _box_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    epsilon = sample.uniform(1, sample.n_obj).double() / 3 + 0.01
    yield sample.objectives(), epsilon, False
    yield sample.objectives(), epsilon, True
    yield sample.objectives(), epsilon.round(), True  # 0 / 0 puts a row into no box


@kernel(box_winners, when=in_a_block(conditions.BOXES), cases=_box_cases)
def _(f: Tensor, epsilon: Tensor, in_box_units: bool) -> tuple[Tensor, Tensor]:
    runs, size, n_obj = f.shape
    keep, front = (f.new_empty((runs, size), dtype=torch.bool) for _ in range(2))
    arguments = size, n_obj, f, epsilon.double(), in_box_units
    scratch = arrays(size, f, doubles=n_obj + 1, ints=4)
    name = "update.cu:box_winners"
    return launch(name, f, runs, *arguments, out=(keep, front), lanes=size, scratch=scratch)


def _kept_cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    pop, keep = sample.population(), sample.integers(2, sample.size) > 0
    for split, count in ((sample.size, sample.size), ((sample.size + 1) // 2,) * 2):
        yield keep, *halves(pop, split), count


@kernel(gather_kept, when=in_a_block(conditions.KEPT), cases=_kept_cases)
def _(keep: Tensor, first: Population, second: Population, count: int) -> Sequence[Tensor]:
    runs, size = keep.shape
    x, out, arguments = first.x, new_members(first, count), (keep, joined(first, second), count)
    scratch = arrays(size, x, ints=3)
    return launch("update.cu:gather_kept", x, runs, *arguments, out=out, scratch=scratch)
