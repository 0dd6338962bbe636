"""The whole variation step of differential evolution: donors, mutation, crossover and repair."""

from collections.abc import Callable
from typing import NamedTuple

import torch
from torch import Tensor

from torchmode import rng
from torchmode._dispatch import dispatched
from torchmode._utils.checks import check_choice
from torchmode._utils.tensors import arange, per_run
from torchmode.ops.mating.donors import distinct_indices, random_dominator
from torchmode.ops.mating.pbest import DEFAULT_P, random_pbest
from torchmode.ops.variation.bounds import BOUND_RULES, redraw, repair
from torchmode.ops.variation.crossover import CROSSOVERS, Forced, check_forced
from torchmode.ops.variation.mutation import Strategy, mutate, parse_strategy
from torchmode.population import Bounds, Population, take
from torchmode.rng import Key

_ATTEMPTS = 10  # of the rule "redraw"
# The repairs that happen within `make_trials`; "redraw" ends in one when no attempt fits.
_OWN_REPAIRS = {"clip": "clip", "midpoint": "midpoint", "redraw": "midpoint"}
_TRIAL, _BEST, _DONORS, _REPAIR = range(4)  # the children of the key


class TrialSpec(NamedTuple):
    """The checked settings of `differential_trials`."""

    strategy: Strategy
    attempts: int
    repair: str | None
    forced: Forced
    F: float | Tensor  # [R, 1] or [R, N] if a tensor, like the next two
    K: float | Tensor
    CR: float | Tensor
    outsiders: Tensor | None  # [R, P, D]
    best: Tensor | None  # [R, N]
    donors: Tensor | None  # [R, N, attempts, count]


def differential_trials(
    key: Key,
    pop: Population,
    bounds: Bounds,
    *,
    F: float | Tensor,
    CR: float | Tensor,
    strategy: str = "rand/1",
    bound_rule: str = "clip",
    K: float | Tensor | None = None,
    forced: Forced = True,
    outsiders: Tensor | None = None,
    donors: Callable[[Key, int], Tensor] | None = None,
    best: Tensor | None = None,
    p: float | Tensor = DEFAULT_P,
) -> Tensor:
    """Make one trial vector for each member, by differential mutation and crossover.

    This is `distinct_donors`, `differential_mutation`, `binomial_crossover` and `repair` or
    `redraw` in one call, which compiles into one loop. A strategy that ends in `/exp` takes
    `exponential_crossover` instead, and is not compiled.

    Args:
        key: The random keys, [R].
        pop: The parents.
        bounds: The lower and upper bounds of the variables.
        F: The scale factor: a number, one per run [R] or one per member [R, N].
        CR: The crossover rate, given likewise.
        strategy: See `differential_mutation`.
        bound_rule: See `repair` and `redraw`.
        K: The weight of the `current-to-` term; F if left out.
        forced: Whether one variable always comes from the mutant, or "if_none" other does.
        outsiders: More designs [R, P, D] to draw donors from, numbered from N.
        donors: Maps keys [R, N, A] and a count to the donors [R, N, A, count] of each member at
            each attempt. By default they are distinct, uniform and never the parent.
        best: The index [R, N] of each member's best. By default, `random_dominator`, or
            `random_pbest` for `current-to-pbest`.
        p: The share of the population that `current-to-pbest` draws from, given like `F`.

    Returns:
        The trials [R, N, D], within `bounds`.

    Example:
        >>> box = Bounds(torch.zeros(3), torch.ones(3))
        >>> x = rng.uniform(rng.key([1, 2]), (10, 3), torch.float32)
        >>> pop = Population(x, f=x[..., :2], g=x[..., :0], violation=torch.zeros(2, 10))
        >>> differential_trials(rng.key([3, 4]), pop, box, F=0.5, CR=0.9).shape
        torch.Size([2, 10, 3])
    """
    check_choice("bound rule", bound_rule, BOUND_RULES)
    parsed = parse_strategy(strategy)
    x = pop.x
    pool_size = pop.size if outsiders is None else pop.size + outsiders.shape[1]
    if donors is None and pool_size <= parsed.donors:
        raise ValueError(
            f"{strategy} needs a pop_size of at least {parsed.donors + 1}, but got {pop.size}."
        )
    attempts = _ATTEMPTS if bound_rule == "redraw" else 1
    if best is None and parsed.needs_best:
        best = choose_best(_child(key, _BEST), pop, parsed, p)
    chosen = None
    if donors is not None:
        keys = rng.per_row(_child(key, _DONORS), (len(key), pop.size, attempts))
        chosen = donors(keys, parsed.donors)
    F, CR = _setting(F, x), _setting(CR, x)
    K = F if K is None else _setting(K, x)
    own_repair = _OWN_REPAIRS.get(bound_rule)
    forced = check_forced(forced)
    spec = TrialSpec(parsed, attempts, own_repair, forced, F, K, CR, outsiders, best, chosen)
    trials = make_trials(key, x, bounds, spec)
    return trials if own_repair else repair(_child(key, _REPAIR), trials, x, bounds, bound_rule)


def choose_best(
    key: Key, pop: Population, strategy: Strategy, p: float | Tensor = DEFAULT_P
) -> Tensor:
    """The index [R, N] of the best that `strategy` names for each member."""
    if strategy.is_pbest:
        return random_pbest(key, pop.f, pop.violation, p)
    return random_dominator(key, pop.f, pop.violation)


def _child(key: Key, number: int) -> Key:
    return rng.child_keys(key, number + 1)[number]


def _setting(value: float | Tensor, x: Tensor) -> float | Tensor:
    return per_run(value, x[..., 0]) if isinstance(value, Tensor) else float(value)


@dispatched
def make_trials(key: Key, x: Tensor, bounds: Bounds, spec: TrialSpec) -> Tensor:
    """All attempts are made at once, so that a GPU need not report which were in bounds."""
    runs, size, n_var = x.shape
    pool = x if spec.outsiders is None else torch.cat([x, spec.outsiders], 1)
    keys = rng.per_row(_child(key, _TRIAL), (runs, size, 2 * spec.attempts))
    donor_key, cross_key = keys[..., 0::2], keys[..., 1::2]  # [R, N, A]
    index = spec.donors
    if index is None:
        member = arange(size, x)[:, None]
        index = distinct_indices(donor_key, pool.shape[1], spec.strategy.donors, member)
    donors = take(pool, index.flatten(1)).view(*index.shape, n_var).unbind(-2)
    parent = x[:, :, None].expand_as(donors[0])  # [R, N, A, D]
    best = None if spec.best is None else take(pool, spec.best)[:, :, None]
    mutant = mutate(spec.strategy, parent, donors, best, spec.F, spec.K)
    crossover = CROSSOVERS[spec.strategy.crossover]
    trials = crossover(cross_key, parent, mutant, spec.CR, forced=spec.forced)
    if spec.attempts > 1:
        return redraw(trials, x, bounds)
    only = trials[:, :, 0]
    return repair(None, only, x, bounds, spec.repair) if spec.repair else only
