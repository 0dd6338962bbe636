"""C++ kernels of `ops/archives/clustering.py`: average linkage and medoids."""

import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import fill
from torchmode.ops.archives.clustering import average_linkage, medoids


@average_linkage.register("cpp", when=conditions.LINKAGE)
def _(distance: Tensor, merges: Tensor, steps: int) -> Tensor:
    runs, width, _ = distance.shape
    out = merges.new_empty((runs, width))
    return fill(out, "average_linkage", distance, runs, width, steps, distance, merges)


@medoids.register("cpp", when=conditions.MEDOIDS)
def _(distance: Tensor, cluster: Tensor) -> Tensor:
    out = cluster.new_empty(cluster.shape, dtype=torch.bool)
    return fill(out, "medoids", distance, *cluster.shape, distance, cluster)
