"""Mix two designs variable by variable."""

from typing import Literal, TypeAlias

import torch
from torch import Tensor

from torchmode import rng
from torchmode._utils.tensors import arange
from torchmode.ops.cpu_tuning import blend
from torchmode.rng import Key

Forced: TypeAlias = bool | Literal["if_none"]


def check_forced(forced: Forced) -> Forced:
    if isinstance(forced, str) and forced != "if_none":
        raise ValueError(f'forced must be True, False or "if_none", but got {forced!r}.')
    return forced if isinstance(forced, str) else bool(forced)


def _draw(key: Key, x: Tensor, CR: float | Tensor) -> tuple[Tensor, Tensor]:
    """For each design, 32 bits [..., 1] to choose a variable, and coins [..., D] of 0 or 1."""
    raw = rng.raw_ints(rng.per_row(key, x.shape[:-1]), x.shape[-1] + 2, torch.int16)
    return raw[..., :2].view(torch.int32), raw[..., 2:].int().lt_(rng.coin_threshold(CR, x))


def binomial_crossover(
    key: Key, x: Tensor, mutant: Tensor, CR: float | Tensor, *, forced: Forced = True
) -> Tensor:
    """Apply binomial (uniform) crossover, the "bin" of DE/rand/1/bin (Storn & Price 1997, eq. 4).

    Args:
        key: The random keys, [R].
        x: The parents [R, N, D].
        mutant: Their mutants, shaped alike.
        CR: The probability that a variable comes from the mutant: a number, one per run [R] or one
            per member [R, N].
        forced: Whether one random variable comes from the mutant whatever `CR` is. With "if_none",
            it does only where no other did.

    Returns:
        The trials, shaped like `x`.

    Example:
        >>> x, mutant = torch.zeros(1, 3, 5), torch.ones(1, 3, 5)
        >>> binomial_crossover(rng.key([1]), x, mutant, CR=0.0).sum(-1).tolist()
        [[1.0, 1.0, 1.0]]
    """
    n_var = x.shape[-1]
    start_bits, crossed = _draw(key, x, CR)
    if check_forced(forced):
        j_rand = rng.scale_to_range(start_bits, n_var)
        if forced == "if_none":
            none = 1 - crossed.amax(-1, keepdim=True)
            crossed.scatter_(-1, j_rand, crossed.gather(-1, j_rand) | none)
        else:
            crossed.scatter_(-1, j_rand, 1)
    return blend(crossed, mutant, x)


def exponential_crossover(
    key: Key, x: Tensor, mutant: Tensor, CR: float | Tensor, *, forced: Forced = True
) -> Tensor:
    """Apply exponential crossover, the "exp" of DE/rand/1/exp (Storn & Price 1995).

    Consecutive variables come from the mutant. The first is uniformly random, each further one
    follows with probability `CR`, and the last variable is followed by the first.

    Args:
        key: The random keys, [R].
        x: The parents [R, N, D].
        mutant: Their mutants, shaped alike.
        CR: The probability of taking one more variable: a number, one per run [R] or one per
            member [R, N].
        forced: Whether the first variable is taken whatever `CR` is. "if_none" is the same as True.

    Returns:
        The trials, shaped like `x`.

    Example:
        >>> x, mutant = torch.zeros(1, 3, 5), torch.ones(1, 3, 5)
        >>> exponential_crossover(rng.key([1]), x, mutant, CR=0.0).sum(-1).tolist()
        [[1.0, 1.0, 1.0]]
    """
    n_var = x.shape[-1]
    start_bits, coins = _draw(key, x, CR)
    variable = arange(n_var, x)
    goes_on = coins.bool()
    if check_forced(forced):
        goes_on |= variable == 0
    length = torch.where(goes_on, n_var, variable).amin(-1, keepdim=True)
    after_start = (variable - rng.scale_to_range(start_bits, n_var)) % n_var
    return blend(after_start < length, mutant, x)


CROSSOVERS = {"bin": binomial_crossover, "exp": exponential_crossover}
