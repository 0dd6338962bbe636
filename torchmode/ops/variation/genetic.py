"""The variation of real-coded genetic algorithms: SBX and polynomial mutation."""

import torch
from torch import Tensor

from torchmode import rng
from torchmode._dispatch import dispatched
from torchmode._utils.tensors import as_count, per_run, power_, same_size_integer
from torchmode.ops.cpu_tuning import blend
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
    """Apply simulated binary crossover, SBX (Deb & Agrawal 1995).

    In a pair that is crossed, each variable is crossed with probability 1/2; the rest is copied.
    Crossed values lie on both sides of the parents' mean, and a coin says which child gets which.
    The distribution is truncated at the bounds, as in NSGA-II. Equal values are copied.

    Args:
        key: The random keys, [R].
        x: The first parent of each pair, [R, N, D].
        mate: The second, [R, N, D].
        bounds: The lower and upper bounds of the variables.
        p_c: The probability that a pair is crossed, a number or one per run.
        eta_c: The distribution index of SBX. The larger it is, the nearer children are to their
            parents.

    Returns:
        The two children of each pair, both [R, N, D].
    """
    pair_key, variable_key = rng.split(key, 2)
    crosses = rng.coins(pair_key, p_c, (x.shape[1], 1))
    words = rng.raw_ints(variable_key, x[0].numel(), same_size_integer(x.dtype))
    return sbx_children(x, mate, bounds, crosses, words.reshape(x.shape), per_run(eta_c, x) + 1)


@dispatched
def sbx_children(
    x: Tensor, mate: Tensor, bounds: Bounds, crosses: Tensor, words: Tensor, power: Tensor
) -> tuple[Tensor, Tensor]:
    """SBX with `power` = η + 1, for the pairs `crosses` [R, N, 1] and a random word per variable.

    The low bits of a word are the variable's uniform number u, and the top two its coins.
    """
    unit = rng.to_unit(words, x.dtype)
    half_gap = (mate - x).mul_(0.5)
    middle = x + half_gap
    half_gap.abs_()
    root = power.reciprocal()

    def offset(to_bound: Tensor) -> Tensor:
        """A child's distance β_q × half_gap from the middle. It overwrites `to_bound`."""
        # to_bound is at least half_gap, so the clamps only fix 0 / 0 and rounding.
        to_bound.clamp_(min=torch.finfo(x.dtype).tiny)
        inverse_beta = torch.div(half_gap, to_bound, out=to_bound).clamp_(max=1)
        alpha = power_(inverse_beta, power).neg_().add_(2)  # 2 - β^-(η + 1)
        u_alpha = alpha.mul_(unit)
        # β_q is (u α)^(1 / (η + 1)) up to u α = 1, and (2 - u α)^(-1 / (η + 1)) beyond.
        exponent = torch.copysign(root, 1 - u_alpha)
        beta_q = power_(torch.minimum(u_alpha, 2 - u_alpha), exponent)
        return beta_q.mul_(half_gap)

    low = offset(middle - bounds.lower).neg_().add_(middle).clamp_(min=bounds.lower)
    high = offset(bounds.upper - middle).add_(middle).clamp_(max=bounds.upper)
    top_bit = words.element_size() * 8 - 1
    crossed = (words >> top_bit).bitwise_and_(crosses.to(words.dtype))
    swapped = (words >> (top_bit - 1)).bitwise_and_(1)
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
    """Apply polynomial mutation (Deb & Goyal 1996).

    A step goes up or down with equal chance. Its distribution is truncated at the bounds, as in
    NSGA-II.

    Args:
        key: The random keys, [R].
        x: Designs [R, N, D] within `bounds`.
        bounds: The lower and upper bounds of the variables.
        p_m: The mutation probability of each variable, a number or one per run. The default is 1 /
            D, or 1/2 for a single variable.
        eta_m: The distribution index of the mutation. The larger it is, the shorter the steps.

    Returns:
        The mutated designs [R, N, D].
    """
    return polynomial_steps(key, x, bounds, p_m, eta_m)


@dispatched
def polynomial_steps(
    key: Key, x: Tensor, bounds: Bounds, p_m: float | Tensor | None, eta_m: float | Tensor
) -> Tensor:
    """`polynomial_mutation`, with its arguments by position."""
    powers = (per_run(eta_m, x).flatten() + 1).expand(len(x))

    def moved(old: Tensor, unit: Tensor, local: Bounds, run: Tensor) -> Tensor:
        power, width = powers.take(run), local.upper - local.lower
        down = unit < 0.5
        # 1 - δ, where δ is the distance to the bound ahead as a fraction of the range.
        behind = torch.where(down, local.upper - old, old - local.lower) / width
        u = 2 * torch.minimum(unit, 1 - unit)
        truncated = u + (1 - u) * power_(behind.nan_to_num_(0.0), power)
        step = (1 - power_(truncated, power.reciprocal())) * width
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
    """Make the offspring of a real-coded genetic algorithm, by SBX and then polynomial mutation.

    Args:
        key: The random keys, [R].
        x: The population's designs [R, N, D].
        parents: Indices [R, 2P] into `x`. The first half is paired with the second.
        bounds: The lower and upper bounds of the variables.
        count: How many children to make, at most 2P. Every pair gives its first child before any
            gives its second.
        p_c: The probability that a pair is crossed, a number or one per run.
        eta_c: The distribution index of SBX. The larger it is, the nearer children are to their
            parents.
        p_m: The mutation probability of each variable, a number or one per run. The default is 1 /
            D, or 1/2 for a single variable.
        eta_m: The distribution index of the mutation. The larger it is, the shorter the steps.

    Returns:
        The children [R, count, D].
    """
    count = as_count("count", count)
    if count > parents.shape[-1]:
        raise ValueError(
            f"count is {count}, but {parents.shape[-1]} parents give only as many children. "
            "Select more parents."
        )
    crossover_key, mutation_key = rng.split(key, 2)
    first, second = (take(x, half) for half in parents.chunk(2, -1))
    both = simulated_binary_crossover(crossover_key, first, second, bounds, p_c=p_c, eta_c=eta_c)
    children = torch.cat([both[0][:, :count], both[1][:, : max(0, count - first.shape[1])]], 1)
    return polynomial_mutation(mutation_key, children, bounds, p_m=p_m, eta_m=eta_m)
