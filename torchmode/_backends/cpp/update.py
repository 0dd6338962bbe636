"""C++ kernels of `ops/archives/update.py`: what an archive keeps."""

import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import call, fill
from torchmode.ops.archives.update import box_winners, extend_front

_MAX_NEWCOMERS = 1000


@box_winners.register("cpp", when=conditions.BOXES)
def _(f: Tensor, epsilon: Tensor, in_box_units: bool) -> tuple[Tensor, Tensor]:
    keep, front = (f.new_empty(f.shape[:2], dtype=torch.bool) for _ in range(2))
    call("box_winners", f, *f.shape, in_box_units, f, epsilon.double(), keep, front)
    return keep, front


def _faster_than_sorting(f: Tensor, newcomers: int) -> bool:
    return conditions.NEWCOMERS(f, newcomers) and f.shape[-1] > 2 and newcomers <= _MAX_NEWCOMERS


@extend_front.register("cpp", when=_faster_than_sorting)
def _(f: Tensor, newcomers: int) -> Tensor:
    out = f.new_empty(f.shape[:2], dtype=torch.bool)
    return fill(out, "extend_front", f, *f.shape, newcomers, f)
