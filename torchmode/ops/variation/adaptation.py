"""Adaptive operator selection: choose among strategies by their recent improvements.

Sums are in integers, which no device or batch size can round differently.
"""

import torch
from torch import Tensor

from torchmode import rng
from torchmode._dispatch import dispatched
from torchmode._utils.tensors import arange, sum_in_order
from torchmode.ops.distances import extremes
from torchmode.population import Population
from torchmode.rng import Key

RESOLUTION = 1 << 20


@dispatched
def roulette(key: Key, weights: Tensor, count: int) -> Tensor:
    """`count` indices [R, count] for each run, in proportion to its `weights` [R, K], not all 0."""
    relative = weights / weights.amax(-1, keepdim=True)
    cumulative = (relative * RESOLUTION).long().cumsum(-1)
    drawn = rng.integers(key, cumulative[:, -1:], (count,))
    return torch.searchsorted(cumulative, drawn, right=True)


@dispatched
def play_moves(
    key: Key, moves: Tensor, choice: Tensor, roles: Tensor
) -> tuple[Tensor, Tensor, Tensor]:
    """The donors [R, N, 3], F and CR [R, N] of the move that each trial has as its `choice` [R, N].

    A row of `moves` begins with the roles of three donors, CR, and the two ends of a uniform F.
    `roles` [R, N, Q] says who plays each role for each trial.
    """
    move = moves.index_select(0, choice.flatten()).view(*choice.shape, -1)
    CR, min_F, max_F = move[..., 3:6].unbind(-1)
    F = min_F + (max_F - min_F) * rng.uniform(key, choice.shape[1:], moves.dtype)
    return roles.gather(-1, move[..., :3].long()), F, CR


def gain(trials: Population, parents: Population) -> Tensor:
    """How far each trial [R, N] improves on its parent, from 0 to 1.

    It is the root of the sum of its improvements, each as a share of the parents' range. The root
    keeps one lucky leap from outweighing steady progress.
    """
    return improvement(trials, parents).sqrt()


@dispatched
def improvement(trials: Population, parents: Population) -> Tensor:
    """The square of `gain`."""
    low, high = extremes(parents.f, parents.live)
    shares = ((parents.f - trials.f) / (high - low)[:, None]).nan_to_num_(0.0, 1.0, -1.0)
    return sum_in_order(shares).clamp(0, 1)


@dispatched
def tally(choice: Tensor, reward: Tensor, options: int) -> Tensor:
    """For each option, the total `reward` [R, N] and the number of its uses: [R, 2, K]."""
    chose = choice[:, None] == arange(options, choice)[:, None]  # [R, K, N]
    total = (chose * (reward * RESOLUTION).long()[:, None]).sum(-1)
    return torch.stack([total.to(reward.dtype) / RESOLUTION, chose.sum(-1).to(reward.dtype)], 1)
