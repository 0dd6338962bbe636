"""Selection that compares every member of one population with every member of another."""

import math

import torch
from torch import Tensor

from torchmode import rng
from torchmode._dispatch import dispatched
from torchmode._utils.tensors import arange, row_blocks
from torchmode.ops.cpu_tuning import as_columns, pairwise_all
from torchmode.ops.survival.replacement import best_bids
from torchmode.population import Population, take_joined
from torchmode.rng import Key


def _criteria(pop: Population) -> Tensor:
    """Columns [R, K, N] whose plain dominance is the constrained dominance of `pop`."""
    columns = as_columns(pop.f).masked_fill(~pop.feasible[:, None], math.inf)
    return torch.cat([columns, pop.violation[:, None]], 1) if pop.g.shape[-1] else columns


def strength_fitness(pop: Population, archive: Population) -> Tensor:
    """SPEA's fitness [R, N + K] of `pop` and then `archive`; lower is better.

    An archive member's is the number of members of `pop` that it dominates or equals, over N + 1.
    A member of `pop` gets 1 plus the fitnesses of the archive members that dominate or equal it.
    Zitzler & Thiele (1999), with dominance under constraints. Vacant slots of the archive get 0.
    """
    return sum_strengths(_criteria(pop), _criteria(archive), archive.live).double() / (pop.size + 1)


@dispatched
def sum_strengths(members: Tensor, archived: Tensor, live: Tensor) -> Tensor:
    """`strength_fitness` as whole numbers, in units of 1 / (N + 1), from columns of criteria."""
    size = members.shape[-1]
    fitness = torch.full_like(members[:, 0], size + 1, dtype=torch.int64)
    strengths = []
    for block in row_blocks(archived.shape[-1], size):
        covers = pairwise_all(torch.le, archived[..., block], members).long()
        strengths.append(covers.sum(-1) * live[:, block])
        fitness += covers.mul_(strengths[-1][..., None]).sum(1)
    return torch.cat([fitness, *strengths], -1)


def replace_dominated(key: Key, pop: Population, children: Population) -> Population:
    """`pop` after each child has tried to enter it by the rule of ε-MOEA (Deb et al. 2003).

    A child takes the place of a random member that it dominates. If there is none, it is dropped
    if a member dominates it, and else takes the place of any. All children are compared with `pop`
    as it was, and of those that want the same place the first gets it.
    """
    raw = rng.raw_ints(key, children.size, torch.int32)
    place = pick_place(_criteria(children), _criteria(pop), raw)
    child = best_bids(place.masked_fill(~children.live, pop.size), pop.size)
    winner = torch.where(child < 0, arange(pop.size, child), child + pop.size)
    return take_joined(winner, pop, children)


@dispatched
def pick_place(children: Tensor, members: Tensor, raw: Tensor) -> Tensor:
    """The slot [R, A] that each child would take, or N if it is dropped."""
    size, places = members.shape[-1], []
    for block in row_blocks(children.shape[-1], size):
        child, piece = children[..., block], raw[:, block]
        # 1 where the child dominates the member, and -1 where the member dominates the child.
        outcome = pairwise_all(torch.le, child, members)
        outcome -= pairwise_all(torch.ge, child, members)
        anywhere = rng.scale_to_range(piece, size).masked_fill_(outcome.amin(-1) < 0, size)
        running = outcome.clamp_(min=0).int().cumsum_(-1)
        dominated = running[..., -1]
        nth = rng.scale_to_range(piece, dominated).int()[..., None]
        place = torch.searchsorted(running, nth, right=True)[..., 0]
        places.append(torch.where(dominated > 0, place, anywhere))
    return torch.cat(places, 1)
