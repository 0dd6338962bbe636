"""Differential mutation (Storn & Price 1997), and mutation of single variables."""

import functools
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import torch
from torch import Tensor

from torchmode import rng
from torchmode._dispatch import dispatched, on_host
from torchmode._utils.checks import unknown
from torchmode._utils.tensors import arange, per_run
from torchmode.population import Bounds
from torchmode.rng import Key

STRATEGIES = ("rand/1", "rand/2", "best/1", "best/2", "current-to-best/1", "current-to-rand/1")
_STRATEGY = re.compile(r"(rand|best|current)(?:(?<=current)-to-(rand|best))?/([1-9])")


class Strategy(NamedTuple):
    """The mutant base + K (toward - base) + F Σ (a - b), over `pairs` pairs of donors."""

    base: str
    toward: str | None
    pairs: int

    @property
    def donors(self) -> int:
        return 2 * self.pairs + ("rand" in (self.base, self.toward))

    @property
    def needs_best(self) -> bool:
        return "best" in (self.base, self.toward)


@functools.cache
def parse_strategy(name: str) -> Strategy:
    if name == "current-to-best":
        name += "/1"
    parts = _STRATEGY.fullmatch(name) if isinstance(name, str) else None
    if parts is None:
        raise ValueError(unknown("strategy", name, STRATEGIES))
    return Strategy(parts[1], parts[2], int(parts[3]))


def differential_mutation(
    x: Tensor,
    donors: Sequence[Tensor],
    F: float | Tensor,
    strategy: str = "rand/1",
    *,
    best: Tensor | None = None,
    K: float | Tensor | None = None,
) -> Tensor:
    """The mutants of the members `x` [..., D], from `donors` r1, r2, ... and `best`, shaped alike.

    | strategy | mutant |
    |---|---|
    | `rand/1` | r1 + F (r2 - r3) |
    | `best/1` | best + F (r1 - r2) |
    | `current/1` | x + F (r1 - r2) |
    | `current-to-best/1` | x + K (best - x) + F (r1 - r2) |
    | `current-to-rand/1` | x + K (r1 - x) + F (r2 - r3) |

    The digit counts the differences: `rand/2` adds F (r4 - r5). K is F unless given.
    """
    if not x.is_floating_point():
        raise TypeError(f"x must be floating point, but is {x.dtype}. Convert it and the donors.")
    parsed = parse_strategy(strategy)
    if len(donors) != parsed.donors or (parsed.needs_best and best is None):
        raise ValueError(
            f"{strategy} needs {parsed.donors} donors{' and best' * parsed.needs_best}, but got "
            f"{len(donors)}{' and no best' * (best is None)}."
        )
    return mutate(parsed, x, donors, best, F, F if K is None else K)


def mutate(
    parsed: Strategy,
    x: Tensor,
    donors: Sequence[Tensor],
    best: Tensor | None,
    F: float | Tensor,
    K: float | Tensor,
) -> Tensor:
    named = {"current": x, "rand": donors[0], "best": x if best is None else best}
    first = len(donors) - 2 * parsed.pairs
    step = donors[first] - donors[first + 1]
    for pair in range(first + 2, len(donors), 2):
        step += donors[pair] - donors[pair + 1]
    base = named[parsed.base]
    if parsed.toward:
        base = (named[parsed.toward] - base).mul_(per_run(K, x)).add_(base)
    return step.mul_(per_run(F, x)).add_(base)


def in_bounds(unit: Tensor, bounds: Bounds) -> Tensor:
    """Map the unit box onto `bounds`."""
    return (unit * (bounds.upper - bounds.lower)).add_(bounds.lower).clamp_(*bounds)


def uniform_sample(key: Key, bounds: Bounds, count: int) -> Tensor:
    """`count` designs for each key, uniform within `bounds`: [*key.shape, count, D]."""
    return in_bounds(rng.uniform(key, (count, len(bounds.lower)), bounds.lower.dtype), bounds)


@dispatched
def coin_hits(key: Key, probability: Tensor, count: int) -> Tensor:
    """The flat positions of the true entries of `rng.coins`, [H]. For the host alone."""
    return rng.coins(key, probability, (count,)).flatten().nonzero()[:, 0]


@dispatched
def locate_entries(index: Tensor, count: int, n_var: int) -> tuple[Tensor, Tensor, Tensor]:
    """The run, the position within the run's `count` values, and the variable of flat indices."""
    return index // count, index % count, index % n_var


@dispatched
def mutated_entries(x: Tensor, key: Key, chance: Tensor, bounds: Bounds) -> tuple[Tensor, ...]:
    """The flat index, run, value, uniform number and two bounds of each variable to change."""
    coin_key, value_key = rng.split(key, 2)
    count = x.numel() // len(key)
    index = coin_hits(coin_key, chance, count) if on_host(x) else arange(x.numel(), x)
    run, position, variable = locate_entries(index, count, x.shape[-1])
    unit = rng.to_unit(rng.word_at(value_key.take(run), position), x.dtype)
    return index, run, x.take(index), unit, *(end.take(variable) for end in bounds)


def mutate_some(
    key: Key,
    x: Tensor,
    bounds: Bounds,
    p_m: float | Tensor | None,
    change: Callable[[Tensor, Tensor, Bounds, Tensor], Tensor],
) -> Tensor:
    """Replace variables of `x` [R, N, D], each at the rate `p_m`, by `change` of them.

    `change` gets flat tensors: the old values, a uniform number for each, their bounds and their
    runs. No `p_m` means 1 / D, but 1/2 for a lone variable, which would otherwise never be
    inherited. On a CPU it gets only the variables that are hit.
    """
    key = key.reshape(-1)
    p_m = min(0.5, 1 / x.shape[-1]) if p_m is None else p_m
    chance = per_run(p_m, key.float()).expand(len(key))
    index, run, old, unit, *local = mutated_entries(x, key, chance, bounds)
    changed = change(old, unit, Bounds(*local), run)
    if on_host(x):
        return x.flatten().index_copy(0, index, changed).view(x.shape)
    hit = rng.coins(rng.split(key, 1)[0], chance, (x.numel() // len(key),))
    return torch.where(hit.view(x.shape), changed.view(x.shape), x)


def uniform_mutation(
    key: Key, x: Tensor, bounds: Bounds, p_m: float | Tensor | None = None
) -> Tensor:
    """Replace each variable of `x` [R, N, D], at the rate `p_m` or 1 / D, by a uniform draw."""
    return mutate_some(key, x, bounds, p_m, lambda old, unit, local, run: in_bounds(unit, local))


def heavy_tailed_mutation(
    key: Key, x: Tensor, bounds: Bounds, p_m: float | Tensor | None = None
) -> Tensor:
    """Move each variable of `x` [R, N, D] with probability `p_m`, or 1 / D, and clip it.

    The step is 0.04 s / (1 - |s|) times the range, for s uniform in (-1, 1). Half the steps are
    under 4 % of the range, but one in 26 spans it, and so lands exactly on a bound.
    """

    def moved(old: Tensor, unit: Tensor, local: Bounds, run: Tensor) -> Tensor:
        signed = 2 * unit - 1
        step = (0.04 * signed).div_(1 - signed.abs()).clamp_(-1, 1)
        return step.mul_(local.upper - local.lower).add_(old).clamp_(*local)

    return mutate_some(key, x, bounds, p_m, moved)
