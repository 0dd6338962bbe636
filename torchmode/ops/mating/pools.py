"""The mating pools of MOEA/D (Li & Zhang 2009): a member's neighbourhood, or else everyone."""

from typing import NamedTuple

import torch
from torch import Tensor

from torchmode._utils.tensors import arange
from torchmode.ops.mating.donors import distinct_indices
from torchmode.rng import Key


class Pools(NamedTuple):
    """Whom each of B children is bred from, and may replace."""

    parents: Tensor
    """The members that breed, [R, B]."""
    neighbours: Tensor
    """The neighbourhood of every member, from itself on, [N, T]."""
    local: Tensor
    """Whether a child keeps to that of its parent, [R, B]. If not, its pool is everyone."""


def neighbour_donors(
    key: Key, neighbours: Tensor, local: Tensor, count: int, parents: Tensor | None = None
) -> Tensor:
    """For keys [R, N, A], `count` distinct donors other than the parent: [R, N, A, count].

    They come from the parent's `neighbours` [N, T], which begin with itself, where `local` [R, N],
    and from everyone elsewhere. If only the `parents` [R, B] breed, B takes the place of N.
    """
    size, width = neighbours.shape
    member, near = (arange(size, key) if parents is None else parents)[..., None], local[..., None]
    pool_size = torch.where(near, width, size)
    own_position = torch.where(near, 0, member)
    picks = distinct_indices(key, pool_size, count, own_position)
    nearby = neighbours.take(picks.clamp(max=width - 1).add_(member[..., None] * width))
    return torch.where(near[..., None], nearby, picks)
