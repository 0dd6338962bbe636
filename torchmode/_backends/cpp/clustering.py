"""C++ kernels of `ops/archives/clustering.py`: average linkage."""

from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import fill
from torchmode.ops.archives.clustering import average_linkage


@average_linkage.register("cpp", when=conditions.LINKAGE)
def _(distance: Tensor, merges: Tensor, steps: int) -> Tensor:
    runs, width, _ = distance.shape
    out = merges.new_empty((runs, width))
    return fill(out, "average_linkage", distance, runs, width, steps, distance, merges)
