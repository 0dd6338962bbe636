"""Parents and donors chosen by where they lie: neighbours, the ends of a front, the centre."""

import math

import torch
from torch import Tensor

from torchmode import rng
from torchmode._dispatch import dispatched
from torchmode._utils.tensors import arange
from torchmode.ops.cpu_tuning import as_columns
from torchmode.ops.distances import unit_scaled
from torchmode.ops.mating.donors import elite_donors
from torchmode.ops.pareto.ranking import nondominated
from torchmode.ops.sorting import argsort, unsort
from torchmode.population import Population, take
from torchmode.rng import Key


def neighbouring_donors(key: Key, pop: Population, count: int, candidates: int) -> Tensor:
    """For each member, `count` distinct others that tend to lie near it: [R, N, count].

    Each is the nearest of `candidates` random members, in objectives scaled to the population's
    range, so the cost is linear in N. A small population has fewer candidates.
    """
    candidates = max(1, min(candidates, (pop.size - 1) // count))
    return pick_neighbours(key, pop, count, candidates)


@dispatched
def pick_neighbours(key: Key, pop: Population, count: int, candidates: int) -> Tensor:
    """`neighbouring_donors` with as many `candidates` as the population can give."""
    size = pop.size
    # Distinct steps along a random ring of the members reach distinct others.
    ring = argsort(rng.raw_ints(key, size, torch.int32))
    nearest = nearest_on_ring(take(unit_scaled(pop.f, pop.live), ring), count, candidates)
    donors = ring.gather(-1, nearest.flatten(1)).view_as(nearest)
    return take(donors, unsort(arange(size, ring).expand_as(ring), ring))


@dispatched
def nearest_on_ring(points: Tensor, count: int, candidates: int) -> Tensor:
    """For each of `points` [R, N, M], the nearest in each of the next `count` groups of rows."""
    runs, size, _ = points.shape
    reach = count * candidates
    distance = points.new_zeros(runs, reach, size)
    ring = as_columns(torch.cat([points, points[:, :reach]], 1))  # [R, M, N + reach]
    for column in ring.unbind(1):
        ahead = column[:, 1:].unfold(1, size, 1)  # [R, reach, N]
        distance += (ahead - column[:, None, :size]).square_()
    step = distance.view(runs, count, candidates, size).min(2).indices.mT
    return (step + arange(count, points) * candidates + arange(size, points)[:, None] + 1) % size


@dispatched
def parents_with_ends(key: Key, pop: Population, share: float) -> Tensor:
    """The parent [R, N] of each trial: its own member, or else the best in a random objective.

    The latter has the chance `share`, and only in runs whose members are all feasible.
    """
    coin_key, objective_key = rng.split(key, 2)
    ends = pop.f.nan_to_num(math.inf).argmin(1)
    end = ends.gather(-1, rng.integers(objective_key, ends.shape[-1], (pop.size,)))
    from_end = rng.coins(coin_key, share, (pop.size,)) & pop.feasible.all(-1, keepdim=True)
    return torch.where(from_end, end, arange(pop.size, end))


def favour_elite(key: Key, pop: Population, parent: Tensor, share: float) -> Tensor:
    """`parent` [R, N], with a `share` of the dominated ones replaced by one of the first front."""
    elite_key, coin_key = rng.split(key, 2)
    elite = elite_donors(rng.spread(elite_key, pop.size)[..., None], pop, 1)[:, :, 0, 0]
    is_dominated = ~nondominated(pop.f, pop.violation).gather(1, parent)
    return torch.where(rng.coins(coin_key, share, (pop.size,)) & is_dominated, elite, parent)


@dispatched
def centroid(x: Tensor) -> Tensor:
    """The mean [R, 1, D] of `x` [R, N, D], summed by halves so that no device can reorder it."""
    terms = x * (1 / x.shape[1])
    while (half := terms.shape[1] // 2) > 0:
        rest = terms.shape[1] - half
        terms[:, :half] += terms[:, rest:]
        terms = terms[:, :rest]
    return terms
