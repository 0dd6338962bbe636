"""The archive of SPEA (Zitzler & Thiele 1999), which is thinned by clustering."""

import math

import torch
from torch import Tensor
from torch.nn.functional import pad

from torchmode._dispatch import dispatched
from torchmode._utils.tensors import arange, as_count
from torchmode.ops.distances import packed_distances
from torchmode.ops.pareto.ranking import distinct_front
from torchmode.ops.sorting import argsort, changes, lexsort, unsort
from torchmode.population import Population

_GRID = 2.0**24  # distances are summed as whole multiples of its inverse, so in any order


def clustered_archive(archive: Population | None, newcomers: Population, size: int) -> Population:
    """Update SPEA's archive, which is reduced by average-linkage clustering.

    Infeasible and dominated designs are dropped, and so are duplicates in objective space. If too
    many remain, they are merged into `size` clusters, with each objective scaled to their range. Of
    each cluster, the design with the smallest total distance to the others stays, the earliest on
    ties. It costs one host read, and a table of all distances between those that remain.

    Args:
        archive: The archive so far, or `None` for an empty one.
        newcomers: The evaluated designs to insert.
        size: The maximum number of members.

    Returns:
        The new archive, with its vacant slots last.
    """
    size = as_count("size", size)
    pool = newcomers if archive is None else archive.join(newcomers)
    keep = distinct_front(pool.vacate(~pool.feasible).f, None)
    count = keep.sum(-1)
    width = int(count.max())
    if width > size:
        order, table = packed_distances(pool.f, keep, width)
        distance = table.sqrt_()
        cluster = average_linkage(distance.clone(), count - size, width - size)
        central = pad(medoids(distance, cluster), (0, pool.size - width))
        keep = keep & unsort(central, order)
    index = argsort(~keep)[:, :size]
    return pool.take(index).vacate(~keep.gather(-1, index))


@dispatched
def average_linkage(distance: Tensor, merges: Tensor, steps: int) -> Tensor:
    """The cluster [R, K] of each row after `merges` [R], of which `steps` is the maximum.

    `distance` [R, K, K] is overwritten. The first of equally near pairs is merged, and named after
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
        merged = torch.where(step < merges[:, None], one, other)
        cluster = torch.where(cluster == other, merged, cluster)
    return cluster


@dispatched
def medoids(distance: Tensor, cluster: Tensor) -> Tensor:
    """A mask [R, K] of the row in each cluster with the smallest total distance to the others."""
    label = cluster.to(distance.dtype)
    together = (label[:, :, None] - label[:, None]).eq_(0)
    total = together.mul_(distance.nan_to_num(posinf=0.0)).mul_(_GRID).long().sum(-1)
    order = lexsort(cluster, total)
    return unsort(changes(cluster.gather(-1, order)), order)
