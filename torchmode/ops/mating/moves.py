"""Draw each trial's move from a table of DE strategies, with its parent, donors and factor F."""

import math
from typing import NamedTuple

import torch
from torch import Tensor

from torchmode import rng
from torchmode._dispatch import dispatched
from torchmode._utils.tensors import arange, sum_in_order
from torchmode.population import take
from torchmode.rng import Key

# What a mutant is made from: the parent, anyone, a leader, a design from outside the population,
# the population's centroid, or the parent's neighbours in objective space.
SELF, ANY_1, ANY_2, ANY_3, LEADER, STRANGER, CENTRE, NEAR_1, NEAR_2 = range(9)
_CANDIDATES = 6  # a neighbour is the nearest of so many
# A trial's random integers: one for each role up to STRANGER, the move, F, and the candidates.
_MOVE, _FACTOR, _FIRST_CANDIDATE, _DRAWS = 6, 7, 8, 8 + 2 * _CANDIDATES


class Move(NamedTuple):
    """The mutant base + F (plus - minus), with F uniform in its range, crossed at the rate CR."""

    base: int
    plus: int
    minus: int
    CR: float
    min_F: float
    max_F: float


@dispatched
def draw_moves(
    key: Key,
    moves: Tensor,
    limits: Tensor,
    f: Tensor,
    scale: Tensor,
    leaders: int,
    strangers: int,
    count: int,
) -> tuple[Tensor, Tensor, Tensor, Tensor, Tensor]:
    """Draw `count` trials. The first half take SELF and ANY among the leaders, the rest among all.

    Args:
        key: The random keys, [R].
        moves: A `Move` in each row, [K, 6].
        limits: The running sums of the moves' chances, as whole numbers [R, K].
        f: The members' objectives [R, N, M].
        scale: What the objectives are multiplied by to measure distances, [R, M].
        leaders: How many of the first members are leaders.
        strangers: How many designs there are from outside.
        count: The number of trials, B.

    Returns:
        Each trial's move and parent [R, B], its three donors [R, B, 3], and its F and CR [R, B].
        As in `differential_trials`, donors are numbered from B: the members, the centroid and then
        the strangers. ANY_2 and ANY_3 differ, and so do SELF, NEAR_1 and NEAR_2.
    """
    size = f.shape[1]
    raw = rng.raw_ints(key, count * _DRAWS, torch.int32).unflatten(1, (count, _DRAWS))
    among = torch.where(arange(count, key) < count // 2, leaders, size)
    parent, any_1, any_2 = rng.scale_to_range(raw[..., :ANY_3], among[:, None]).unbind(-1)
    roles = [
        *(parent, any_1, any_2),
        (any_2 + 1 + rng.scale_to_range(raw[..., ANY_3], among - 1)) % among,
        rng.scale_to_range(raw[..., LEADER], leaders),
        rng.scale_to_range(raw[..., STRANGER], strangers) + size + 1,
        torch.full_like(parent, size),
        *_neighbours(raw[..., _FIRST_CANDIDATE:], parent, f, scale).unbind(-1),
    ]
    drawn = rng.scale_to_range(raw[..., _MOVE], limits[:, -1:])
    choice = (drawn[..., None] >= limits[:, None, :-1]).sum(-1)
    move = moves.index_select(0, choice.flatten()).view(*choice.shape, -1)
    donors = torch.stack(roles, -1).gather(-1, move[..., :3].long()) + count
    CR, min_F, max_F = move[..., 3:].unbind(-1)
    F = min_F + (max_F - min_F) * rng.to_unit(raw[..., _FACTOR], torch.float32).to(f.dtype)
    return choice, parent, donors, F, CR


def _neighbours(raw: Tensor, parent: Tensor, f: Tensor, scale: Tensor) -> Tensor:
    """Two for each parent, [R, B, 2]. One is an odd number of slots ahead, and one an even."""
    size = f.shape[1]
    steps = 2 * rng.scale_to_range(raw.unflatten(-1, (2, -1)), (size - 1) // 2)
    candidates = (parent[..., None, None] + steps + arange(2, raw)[:, None] + 1) % size
    theirs = take(f, candidates.flatten(1)).view(*candidates.shape, -1)
    gap = (theirs - take(f, parent)[:, :, None, None]) * scale[:, None, None, None]
    distance = sum_in_order(gap * gap).nan_to_num_(math.inf, math.inf)
    return candidates.gather(-1, distance.argmin(-1, keepdim=True))[..., 0]
