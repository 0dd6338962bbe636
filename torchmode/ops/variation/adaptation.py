"""Adaptive operator selection: choose among strategies by their recent improvements.

Sums are in integers, which no device or batch size can round differently.
"""

import torch
from torch import Tensor

from torchmode import rng
from torchmode._utils.tensors import arange, sum_in_order
from torchmode.ops.distances import extremes
from torchmode.population import Population
from torchmode.rng import Key

_RESOLUTION = 1 << 20


def roulette(key: Key, weights: Tensor, count: int) -> Tensor:
    """`count` indices [R, count] for each run, in proportion to its `weights` [R, K], not all 0."""
    relative = weights / weights.amax(-1, keepdim=True)
    cumulative = (relative * _RESOLUTION).long().cumsum(-1)
    drawn = rng.integers(key, cumulative[:, -1:], (count,))
    return torch.searchsorted(cumulative, drawn, right=True)


def gain(trials: Population, parents: Population) -> Tensor:
    """How far each trial [R, N] improves on its parent, from 0 to 1.

    It is the root of the sum of its improvements, each as a share of the parents' range. The root
    keeps one lucky leap from outweighing steady progress.
    """
    low, high = extremes(parents.f, parents.live)
    shares = ((parents.f - trials.f) / (high - low)[:, None]).nan_to_num_(0.0, 1.0, -1.0)
    return sum_in_order(shares).clamp(0, 1).sqrt()


def tally(choice: Tensor, reward: Tensor, options: int) -> Tensor:
    """For each option, the total `reward` [R, N] and the number of its uses: [R, 2, K]."""
    chose = choice[:, None] == arange(options, choice)[:, None]  # [R, K, N]
    total = (chose * (reward * _RESOLUTION).long()[:, None]).sum(-1)
    return torch.stack([total.to(reward.dtype) / _RESOLUTION, chose.sum(-1).to(reward.dtype)], 1)
