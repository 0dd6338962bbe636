"""The sweeps of steady-state MOEA/D (Li & Zhang 2009), in which children replace one by one."""

from typing import NamedTuple

import torch
from torch import Tensor

from torchmode import rng
from torchmode._dispatch import dispatched
from torchmode._utils.tensors import arange
from torchmode.ops.distances import extremes
from torchmode.ops.mating.pools import Pools
from torchmode.ops.pareto.ranking import nondominated
from torchmode.ops.sorting import argsort
from torchmode.ops.survival.decomposition import ideal_point
from torchmode.population import Population, take_joined
from torchmode.rng import Key


class Subproblems(NamedTuple):
    """Place i judges by violation, and a feasible design by max_m w_im (f_m - z_m) / r_m."""

    weights: Tensor
    """w, [N, M]."""
    ideal: Tensor
    """z, [R, M]."""
    units: Tensor
    """r, [R, M]."""


def begin_sweep(key: Key, pop: Population, p_local: float | Tensor) -> dict[str, Tensor]:
    """The subproblems' random "order" [R, N], and whether each turn's child is "local" [R, N]."""
    order_key, pool_key = rng.split(key, 2)
    return {
        "order": argsort(rng.uniform(order_key, (pop.size,), pop.f.dtype)),
        "local": rng.coins(pool_key, p_local, (pop.size,)),
    }


def first_units(pop: Population) -> Tensor:
    """The objectives' ranges [R, M] over all members, with 1 for 0."""
    low, high = extremes(pop.f, pop.live)
    return torch.where(high > low, high - low, 1)


def next_units(pop: Population, units: Tensor, has_improved: Tensor) -> Tensor:
    """The objectives' ranges [R, M] over all members, or the earlier `units` where those must stay.

    A unit shrinks only if its objective's ideal value `has_improved` [R, M], or if most members are
    non-dominated. Else a population that bunches in one objective would weigh it ever more, and so
    bunch further, as it does on ZDT4.
    """
    low, high = extremes(pop.f, pop.live)
    ranges = high - low
    is_a_front = 2 * nondominated(pop.f, pop.violation).sum(-1, keepdim=True) > pop.size
    may_shrink = (has_improved | is_a_front) & (ranges > 0)
    return torch.where(may_shrink, ranges, torch.maximum(ranges, units))


@dispatched
def replace_in_turn(
    key: Key, pop: Population, children: Population, pools: Pools, goals: Subproblems, limit: int
) -> tuple[Population, Tensor]:
    """The population and the ideal point after the `children`.

    They first lower the ideal point. Then each in turn goes through its pool in random order, and
    replaces the first `limit` occupants that it improves, earlier children included.
    """
    ideal = ideal_point(children, goals.ideal)

    def score(designs: Population) -> Tensor:
        scaled = (designs.f - ideal[:, None]) / goals.units[:, None]
        scaled = scaled.masked_fill_(~designs.feasible[..., None], 0).nan_to_num_(0.0)
        return (scaled * goals.weights).amax(-1)

    place = arange(pop.size, key)
    lots = rng.stream_words(key, children.size * pop.size).view(-1, children.size, pop.size)
    turns = (lots >> 32) * pop.size + place  # no two alike
    never = torch.iinfo(turns.dtype).max
    in_pool = torch.zeros_like(turns, dtype=torch.bool)
    in_pool.scatter_(-1, pools.neighbours[pools.parents], True)
    in_pool |= ~pools.local[..., None]
    occupant = place.expand(len(key), -1)
    held_score, held_violation = score(pop), pop.violation
    # Each child meets what the earlier ones left, so the method is sequential.
    for number in range(children.size):
        child = Population(*(part[:, number, None] for part in children))
        own_score, violation = score(child), child.violation
        lower = (violation == held_violation) & (own_score < held_score)
        improves = in_pool[:, number] & (lower | (violation < held_violation))
        turn = turns[:, number].masked_fill(~improves, never)
        last_turn = turn.sort(-1).values[:, :limit].amax(-1, keepdim=True)
        replaces = improves & (turn <= last_turn)
        occupant = occupant.masked_fill(replaces, pop.size + number)
        held_score = torch.where(replaces, own_score, held_score)
        held_violation = torch.where(replaces, violation, held_violation)
    return take_joined(occupant, pop, children), ideal
