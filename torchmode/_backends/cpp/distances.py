"""C++ kernels of `ops/distances.py`: the objectives' ranges."""

from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import call, fill
from torchmode.ops.distances import capped_distances, extremes


@extremes.register("cpp", when=conditions.EXTREMES)
def _(f: Tensor, member: Tensor) -> tuple[Tensor, Tensor]:
    runs, size, n_obj = f.shape
    low, high = f.new_empty((runs, n_obj)), f.new_empty((runs, n_obj))
    call("extremes", f, runs, size, n_obj, f, member, low, high)
    return low, high


@capped_distances.register("cpp", when=conditions.CAPPED_DISTANCES)
def _(points: Tensor, others: Tensor) -> Tensor:
    size = others.shape[1]
    out = points.new_empty((*points.shape[:2], size))
    return fill(out, "capped_distances", points, *points.shape, size, points, others.mT)
