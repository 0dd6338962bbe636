"""C++ kernels of `ops/mating/neighbours.py`: donors that lie near their parent."""

import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import fill
from torchmode.ops.mating.neighbours import nearest_on_ring


@nearest_on_ring.register("cpp", when=conditions.RING)
def _(points: Tensor, count: int, candidates: int) -> Tensor:
    out = points.new_empty((*points.shape[:2], count), dtype=torch.int64)
    return fill(out, "nearest_on_ring", points, *points.shape, count, candidates, points)
