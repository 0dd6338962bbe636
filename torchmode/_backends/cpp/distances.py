"""C++ kernels of `ops/distances.py`: the objectives' ranges."""

from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import call
from torchmode.ops.distances import extremes


@extremes.register("cpp", when=conditions.EXTREMES)
def _(f: Tensor, member: Tensor) -> tuple[Tensor, Tensor]:
    runs, size, n_obj = f.shape
    low, high = f.new_empty((runs, n_obj)), f.new_empty((runs, n_obj))
    call("extremes", f, runs, size, n_obj, f, member, low, high)
    return low, high
