"""The variation of a binary-coded genetic algorithm: one-point crossover and bit flips.

A variable is an integer k of 30 bits, and stands for lower + k (upper - lower) / (2^30 - 1).
The variables are joined into one string, each with its highest bit first.
"""

import torch
from torch import Tensor

from torchmode import rng
from torchmode._dispatch import dispatched
from torchmode._utils.tensors import arange, per_run
from torchmode.population import Bounds, take
from torchmode.rng import Key

BITS = 30
_ONES = 2**BITS - 1


def binary_children(
    key: Key,
    x: Tensor,
    parents: Tensor,
    bounds: Bounds,
    count: int,
    *,
    p_c: float | Tensor,
    p_m: float | Tensor,
) -> Tensor:
    """Children [R, count, D] of `parents` [R, 2P] among `x`, paired as by `genetic_children`.

    A pair swaps, at the rate `p_c`, all bits after one uniform cut. Each bit then flips at the rate
    `p_m`. Parents are encoded from their variables, so in float32 they lose their last bits.
    """
    pair_key, cut_key, flip_key = rng.split(key, 3)
    pairs, length = parents.shape[1] // 2, BITS * x.shape[-1]
    cut = rng.integers(cut_key, length - 1, (pairs,)) + 1
    cut = cut.where(rng.coins(pair_key, p_c, (pairs,)), length).repeat(1, 2)
    mates = torch.stack([parents, parents.roll(pairs, -1)], -1)
    chance = per_run(p_m, key.float()).expand(len(key))
    return spliced(x, mates[:, :count], cut[:, :count], flip_key, chance, bounds)


@dispatched
def spliced(
    x: Tensor, mates: Tensor, cut: Tensor, key: Key, chance: Tensor, bounds: Bounds
) -> Tensor:
    """The first `cut` [R, K] bits of one of `mates` [R, K, 2], then the other's, mutated."""
    lower, upper = (end.double() for end in bounds)
    spacing = (upper - lower) / _ONES
    genes = ((x.double() - lower) / spacing).nan_to_num_(0).clamp_(0, _ONES).add_(0.5).int()
    head, tail = (take(genes, index) for index in mates.unbind(-1))
    before_cut = (cut[..., None] - BITS * arange(x.shape[-1], x)).clamp_(0, BITS).int()
    child = head ^ ((head ^ tail) & (_ONES >> before_cut))
    flips = rng.coins(rng.spread(key, BITS), chance, child.shape[1:])  # [R, BITS, K, D]
    child ^= (flips.int() << arange(BITS, x).int()[:, None, None]).sum(1, dtype=torch.int32)
    return (child * spacing + lower).to(x.dtype).clamp_(*bounds)
