"""Mix two designs variable by variable."""

import torch
from torch import Tensor

from torchmode import rng
from torchmode.rng import Key


def blend(chosen: Tensor, if_one: Tensor, if_zero: Tensor) -> Tensor:
    """`torch.where` for an integer `chosen` of zeros and ones, which is used up.

    On a CPU `where` branches, and random choices make it five times slower than this arithmetic
    on the bit patterns.
    """
    integer = rng.same_size_integer(if_one.dtype)
    one, zero = if_one.view(integer), if_zero.view(integer)
    return chosen.to(integer).mul_(one - zero).add_(zero).view(if_one.dtype)


def binomial_crossover(
    key: Key, x: Tensor, mutant: Tensor, CR: float | Tensor, *, forced: bool = True
) -> Tensor:
    """Take each variable from `mutant` with probability `CR`, else from `x`; both are [..., D].

    If `forced`, one random variable always comes from the mutant. Storn & Price (1997), eq. 4.
    """
    n_var = x.shape[-1]
    # 32 bits choose the forced variable, and 16 more decide each variable.
    pieces = rng.raw_ints(rng.per_row(key, x.shape[:-1]), n_var + 2, torch.int16)
    crossed = pieces[..., 2:].int().lt_(rng.coin_threshold(CR, x))
    if forced:
        crossed.scatter_(-1, rng.scale_to_range(pieces[..., :2].view(torch.int32), n_var), 1)
    return blend(crossed, mutant, x)
