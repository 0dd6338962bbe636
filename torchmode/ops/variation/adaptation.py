"""Adaptive operator selection: choose among strategies by their recent improvements.

Sums are in integers, which no device or batch size can round differently.
"""

import torch
from torch import Tensor

from torchmode._dispatch import dispatched
from torchmode._utils.tensors import arange, sum_in_order
from torchmode.ops.distances import extremes
from torchmode.population import Population

RESOLUTION = 1 << 20


def chances(record: Tensor, even_share: float) -> Tensor:
    """Probability matching: the running sums [R, K] of the options' chances, as whole numbers.

    A chance follows the option's gain for each use in `record` [R, 2, K], but the `even_share` is
    spread over all options alike.
    """
    gained, tried = record.unbind(1)
    merit = (gained / tried.clamp(min=1e-3)).add_(1e-5)
    merit = merit.div_(merit.amax(-1, keepdim=True)).mul_(RESOLUTION).long()
    even = merit.sum(-1, keepdim=True) * (even_share / (1 - even_share) / merit.shape[-1])
    return (merit + even.long()).cumsum(-1)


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
