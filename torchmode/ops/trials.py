"""The whole variation step of differential evolution: donors, mutation, crossover and repair."""

from collections.abc import Callable
from typing import NamedTuple

import torch
from torch import Tensor

from torchmode import rng
from torchmode._backend import has_twin
from torchmode._checks import check_choice
from torchmode._shapes import arange, per_run
from torchmode.ops.bounds import ATTEMPTS, BOUND_RULES, redraw, repair
from torchmode.ops.crossover import binomial_crossover
from torchmode.ops.donors import distinct_indices, random_dominator
from torchmode.ops.mutation import differential_mutation, parse_strategy
from torchmode.population import Bounds, Population, take
from torchmode.rng import Key


class Recipe(NamedTuple):
    """All that `differential_trials` has settled before the first trial is drawn."""

    strategy: str
    bound_rule: str
    forced: bool
    F: Tensor  # [1, 1], [R, 1] or [R, N], like the next two
    K: Tensor
    CR: Tensor
    pool: Tensor  # [R, P, D]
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
    forced: bool = True,
    outsiders: Tensor | None = None,
    donors: Callable[[Key, int], Tensor] | None = None,
    best: Tensor | None = None,
) -> Tensor:
    """One trial within `bounds` for each member of `pop`, [R, N, D].

    This is `distinct_donors`, `differential_mutation`, `binomial_crossover` and `repair` or
    `redraw` in one call, which compiles into one loop.

    Args:
        key: [R].
        pop: The parents.
        bounds: The box.
        F: The scale of the differences: a number, one per run [R] or one per member [R, N].
        CR: The crossover rate, given likewise.
        strategy: See `differential_mutation`.
        bound_rule: See `repair` and `redraw`.
        K: The pull of the `current-to-` strategies; F if left out.
        forced: Whether one variable always comes from the mutant.
        outsiders: More designs [R, P, D] to draw donors from, numbered from N.
        donors: Maps keys [R, N, A] and a count to the donors [R, N, A, count] of each member at
            each attempt. By default they are distinct, uniform and never the parent.
        best: The index [R, N] of each member's best. By default, `random_dominator`.
    """
    check_choice("bound rule", bound_rule, BOUND_RULES)
    parsed = parse_strategy(strategy)
    pool = pop.x if outsiders is None else torch.cat([pop.x, outsiders], 1)
    if donors is None and pool.shape[1] <= parsed.donors:
        raise ValueError(
            f"{strategy} needs a pop_size of at least {parsed.donors + 1}, but got {pop.size}."
        )
    trial_key, best_key, donor_key = rng.split(key, 3)
    if best is None and parsed.needs_best:
        best = random_dominator(best_key, pop.f, pop.violation)
    chosen = None
    if donors is not None:
        attempts = ATTEMPTS if bound_rule == "redraw" else 1
        chosen = donors(rng._per_row(donor_key, (len(key), pop.size, attempts)), parsed.donors)
    F, CR = per_run(F, pop.violation), per_run(CR, pop.violation)
    K = F if K is None else per_run(K, pop.violation)
    recipe = Recipe(strategy, bound_rule, forced, F, K, CR, pool, best, chosen)
    return _trials(trial_key, pop.x, bounds, recipe)


@has_twin
def _trials(key: Key, x: Tensor, bounds: Bounds, recipe: Recipe) -> Tensor:
    runs, size, n_var = x.shape
    pool_size, count = recipe.pool.shape[1], parse_strategy(recipe.strategy).donors
    # From here on, the members of all runs are rows of one table.
    parents, pool = x.reshape(-1, n_var), recipe.pool.reshape(-1, n_var)
    row_keys = rng.spread(key, size).view(-1)
    member = arange(size, x).repeat(runs)
    first_in_pool = (arange(runs, x) * pool_size)[:, None].expand(-1, size).reshape(-1)
    best = None if recipe.best is None else take(recipe.pool, recipe.best).view(-1, n_var)
    F, K, CR = (
        value if value.numel() == 1 else value.expand(runs, size).reshape(-1, 1)
        for value in (recipe.F, recipe.K, recipe.CR)
    )

    def draw(rows: Tensor, attempts: Tensor) -> Tensor:
        def of_rows(values: Tensor) -> Tensor:
            whole = len(values) in (1, len(rows))
            return (values if whole else values.index_select(0, rows))[:, None]

        # Each attempt has two keys of its own; key 0 is kept for the repair.
        donor_key = rng._child(of_rows(row_keys), 2 * attempts + 1)  # [P, A]
        cross_key = rng._child(of_rows(row_keys), 2 * attempts + 2)
        if recipe.donors is None:
            index = distinct_indices(donor_key, pool_size, count, of_rows(member))
        else:
            index = of_rows(recipe.donors.flatten(0, 1))[:, 0].index_select(1, attempts)
        index = (index.movedim(-1, 0) + of_rows(first_in_pool)).reshape(count, -1)
        donors = [pool.index_select(0, one).view(*donor_key.shape, n_var) for one in index]
        parent = of_rows(parents).expand(*donor_key.shape, n_var)
        mutant = differential_mutation(
            parent,
            donors,
            of_rows(F),
            recipe.strategy,
            best=None if best is None else of_rows(best).expand_as(parent),
            K=of_rows(K) if "-to-" in recipe.strategy else None,
        )
        return binomial_crossover(cross_key, parent, mutant, of_rows(CR), forced=recipe.forced)

    repair_key = rng.split(row_keys, 1)[0]
    if recipe.bound_rule == "redraw":
        return redraw(repair_key, draw, parents, bounds).view(x.shape)
    trial = draw(arange(len(parents), x), arange(1, x))[:, 0]
    return repair(repair_key, trial, parents, bounds, recipe.bound_rule).view(x.shape)
