"""The variation of real-coded genetic algorithms: SBX and polynomial mutation."""

import torch
from torch import Tensor

from torchmode import rng
from torchmode._dispatch import dispatched
from torchmode._utils.tensors import per_run, power_
from torchmode.ops.variation.crossover import blend
from torchmode.ops.variation.mutation import mutate_some
from torchmode.population import Bounds, take
from torchmode.rng import Key


def simulated_binary_crossover(
    key: Key,
    x: Tensor,
    mate: Tensor,
    bounds: Bounds,
    *,
    p_c: float | Tensor = 0.9,
    eta_c: float | Tensor = 15.0,
) -> tuple[Tensor, Tensor]:
    """The two children of each pair `x` and `mate`, all [R, N, D], by SBX (Deb & Agrawal 1995).

    A pair crosses with probability `p_c`, and then each variable with probability 1/2; the rest is
    copied. Crossed values lie on both sides of the parents' mean, the nearer to the parents the
    larger `eta_c` is, and a coin says which child gets which. The distribution is cut off at the
    bounds, as in NSGA-II. Equal values are copied.
    """
    pair_key, variable_key = rng.split(key, 2)
    crosses = rng.coins(pair_key, p_c, (x.shape[1], 1))
    words = rng.raw_ints(variable_key, x[0].numel(), rng.same_size_integer(x.dtype))
    return sbx_children(x, mate, bounds, crosses, words.reshape(x.shape), per_run(eta_c, x) + 1)


@dispatched
def sbx_children(
    x: Tensor, mate: Tensor, bounds: Bounds, crosses: Tensor, words: Tensor, power: Tensor
) -> tuple[Tensor, Tensor]:
    """The low bits of a variable's word are its uniform number, and the top two its coins."""
    unit = rng.to_unit(words, x.dtype)
    half_gap = (mate - x).mul_(0.5)
    middle = x + half_gap
    half_gap.abs_()
    root = power.reciprocal()

    def reach(room: Tensor) -> Tensor:
        # room is at least half_gap, so the clamp only mends 0 / 0 and rounding.
        inverse_beta = torch.div(half_gap, room.clamp_(min=torch.finfo(x.dtype).tiny), out=room)
        share = power_(inverse_beta.clamp_(max=1), power).neg_().add_(2).mul_(unit)
        exponent = torch.copysign(root, 1 - share)
        return power_(torch.minimum(share, 2 - share), exponent).mul_(half_gap)

    low = reach(middle - bounds.lower).neg_().add_(middle).clamp_(min=bounds.lower)
    high = reach(bounds.upper - middle).add_(middle).clamp_(max=bounds.upper)
    top = words.element_size() * 8 - 1
    crossed = (words >> top).bitwise_and_(crosses.to(words.dtype))
    swapped = (words >> (top - 1)).bitwise_and_(1)
    first, second = blend(swapped.clone(), high, low), blend(swapped, low, high)
    return blend(crossed.clone(), first, x), blend(crossed, second, mate)


def polynomial_mutation(
    key: Key,
    x: Tensor,
    bounds: Bounds,
    p_m: float | Tensor | None = None,
    *,
    eta_m: float | Tensor = 20.0,
) -> Tensor:
    """Move each variable of `x` [R, N, D] with probability `p_m`, or 1 / D (Deb & Goyal 1996).

    A step goes up or down with equal chance, and is the shorter the larger `eta_m` is. Its
    distribution is cut off at the bounds, as in NSGA-II.
    """
    powers = (per_run(eta_m, x).flatten() + 1).expand(len(x))

    def moved(old: Tensor, unit: Tensor, local: Bounds, run: Tensor) -> Tensor:
        power, width = powers.take(run), local.upper - local.lower
        down = unit < 0.5
        behind = torch.where(down, local.upper - old, old - local.lower).div_(width)
        chance = 2 * torch.minimum(unit, 1 - unit)
        cut_off = power_(behind.nan_to_num_(0.0), power).mul_(1 - chance)
        step = (1 - power_(cut_off.add_(chance), power.reciprocal())).mul_(width)
        return torch.where(down, old - step, old + step).clamp_(*local)

    return mutate_some(key, x, bounds, p_m, moved)


def genetic_children(
    key: Key,
    x: Tensor,
    parents: Tensor,
    bounds: Bounds,
    count: int,
    *,
    p_c: float | Tensor = 0.9,
    eta_c: float | Tensor = 15.0,
    p_m: float | Tensor | None = None,
    eta_m: float | Tensor = 20.0,
) -> Tensor:
    """`count` children [R, count, D] of the designs `x`, by SBX and then polynomial mutation.

    The first half of the indices `parents` [R, 2P] is paired with the second. Every pair gives its
    first child before any gives its second, so `count` is at most 2P.
    """
    crossover_key, mutation_key = rng.split(key, 2)
    first, second = (take(x, half) for half in parents.chunk(2, -1))
    both = simulated_binary_crossover(crossover_key, first, second, bounds, p_c=p_c, eta_c=eta_c)
    children = torch.cat([both[0][:, :count], both[1][:, : max(0, count - first.shape[1])]], 1)
    return polynomial_mutation(mutation_key, children, bounds, p_m=p_m, eta_m=eta_m)
