"""The archive of SPEA (Zitzler & Thiele 1999), which is thinned by clustering."""

import math

from torch import Tensor
from torch.nn.functional import pad

from torchmode._dispatch import dispatched
from torchmode._utils.tensors import arange
from torchmode.ops.distances import packed_distances
from torchmode.ops.pareto.ranking import distinct_front
from torchmode.ops.sorting import argsort, changes, lexsort, unsort
from torchmode.population import Population

_GRID = 2.0**24  # distances are summed as whole multiples of its inverse, so in any order


def clustered_archive(archive: Population | None, newcomers: Population, size: int) -> Population:
    """Offer `newcomers` to an archive of at most `size` designs; `None` is an empty one.

    Infeasible and dominated designs go, and those whose objectives repeat an earlier one's. If too
    many remain, they are merged into `size` clusters by average linkage, with each objective
    scaled to their range. Of each cluster, the design with the least total distance to the others
    stays, the earliest on ties. Vacant slots come last. It costs one host read, and a whole table
    of the distances between those that remain.
    """
    pool = newcomers if archive is None else archive.join(newcomers)
    keep = distinct_front(pool.vacate(~pool.feasible).f, None)
    count = keep.sum(-1)
    width = int(count.max())
    if width > size:
        order, table = packed_distances(pool.f, keep, width)
        distance = table.sqrt_()
        cluster = average_linkage(distance.clone(), count - size, width - size)
        keep = keep & unsort(pad(_central(distance, cluster), (0, pool.size - width)), order)
    index = argsort(~keep)[:, :size]
    return pool.take(index).vacate(~keep.gather(-1, index))


@dispatched
def average_linkage(distance: Tensor, merges: Tensor, steps: int) -> Tensor:
    """The cluster [R, K] of each row after `merges` [R], of which `steps` is the most.

    `distance` [R, K, K] is used up. The first of equally near pairs is merged, under the name of
    its first row. Each merge changes the distances, so the method is sequential.
    """
    runs, width, _ = distance.shape
    cluster = arange(width, distance).repeat(runs, 1)
    weight = distance.new_ones(runs, width)
    for step in range(steps):
        one = distance.amin(-1).argmin(-1, keepdim=True)
        one_row = one[..., None].expand(-1, 1, width)
        from_one = distance.gather(1, one_row)[:, 0]
        other = from_one.argmin(-1, keepdim=True)
        other_row = other[..., None].expand(-1, 1, width)
        from_other = distance.gather(1, other_row)[:, 0]
        one_weight, other_weight = weight.gather(-1, one), weight.gather(-1, other)
        total = one_weight + other_weight
        mean = from_one.mul_(one_weight).add_(from_other.mul_(other_weight)).div_(total)[:, None]
        distance.scatter_(1, one_row, mean).scatter_(2, one_row.mT, mean.mT)
        distance.scatter_(1, other_row, math.inf).scatter_(2, other_row.mT, math.inf)
        weight.scatter_(-1, one, total)
        # A run that is done merges on, but its rows keep their clusters.
        cluster += (cluster - other).eq_(0).mul_((one - other) * (step < merges[:, None]))
    return cluster


def _central(distance: Tensor, cluster: Tensor) -> Tensor:
    """A mask [R, K] of the row in each cluster with the least total distance to the others."""
    label = cluster.to(distance.dtype)
    together = (label[:, :, None] - label[:, None]).eq_(0)
    total = together.mul_(distance.nan_to_num(posinf=0.0)).mul_(_GRID).long().sum(-1)
    order = lexsort(cluster, total)
    return unsort(changes(cluster.gather(-1, order)), order)
