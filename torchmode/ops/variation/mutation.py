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
from torchmode._utils.tensors import arange, as_count, per_run
from torchmode.population import Bounds
from torchmode.rng import Key

STRATEGIES = (
    *("rand/1", "rand/2", "best/1", "best/2"),
    *("current-to-best/1", "current-to-rand/1", "current-to-pbest/1"),
)
_Change = Callable[[Tensor, Tensor, Bounds, Tensor], Tensor]
_STRATEGY = re.compile(
    r"(?:DE/|de/)?(rand|best|current)(?:(?<=current)-to-(rand|best|pbest))?/([1-9])(?:/(bin|exp))?"
)


class Strategy(NamedTuple):
    """The mutant base + K (toward - base) + F Σ (a - b), over `pairs` pairs of donors."""

    base: str
    toward: str | None
    pairs: int
    is_pbest: bool
    """Whether the best is drawn from the top of the population. The formula is the same."""
    crossover: str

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
        has_ending = isinstance(name, str) and name.count("/") > 1
        endings = ("/bin", "/exp") if has_ending else ("",)
        known = [strategy + ending for strategy in STRATEGIES for ending in endings]
        raise ValueError(unknown("strategy", name, known))
    base, toward, pairs, crossover = parts.groups()
    is_pbest = toward == "pbest"
    return Strategy(base, "best" if is_pbest else toward, int(pairs), is_pbest, crossover or "bin")


def differential_mutation(
    x: Tensor,
    donors: Sequence[Tensor],
    F: float | Tensor,
    strategy: str = "rand/1",
    *,
    best: Tensor | None = None,
    K: float | Tensor | None = None,
) -> Tensor:
    """Apply differential mutation (Storn & Price 1997).

    | strategy | mutant |
    |---|---|
    | `rand/1` | r1 + F (r2 - r3) |
    | `best/1` | best + F (r1 - r2) |
    | `current/1` | x + F (r1 - r2) |
    | `current-to-best/1` | x + K (best - x) + F (r1 - r2) |
    | `current-to-pbest/1` | The same, with a best from `random_pbest` |
    | `current-to-rand/1` | x + K (r1 - x) + F (r2 - r3) |

    The digit counts the differences: `rand/2` adds F (r4 - r5). K is F unless given. A name may
    end in its crossover, as in `rand/1/bin` (the same as `rand/1`) and `rand/1/exp`. That ending
    matters to `differential_trials` and to algorithms, but not here.

    Args:
        x: The parents [..., D].
        donors: The designs r1, r2, ... that the strategy needs, each shaped like `x`.
        F: The scale factor: a number, one per run [R] or one per member [R, N].
        strategy: A strategy of the table.
        best: The best design for each parent, if the strategy names one.
        K: The weight of the `current-to-` term, given like `F`.

    Returns:
        The mutants, shaped like `x`. They may lie outside the bounds.

    Example:
        >>> x, r1, r2, r3 = torch.tensor([[0.0], [1.0], [5.0], [3.0]])
        >>> differential_mutation(x, [r1, r2, r3], F=0.5).tolist()
        [2.0]
    """
    if not x.is_floating_point():
        raise TypeError(f"x must be floating point, but is {x.dtype}. Convert it and the donors.")
    parsed = parse_strategy(strategy)
    if len(donors) != parsed.donors:
        raise ValueError(f"{strategy} needs {parsed.donors} donors, but got {len(donors)}.")
    if parsed.needs_best and best is None:
        raise ValueError(f"{strategy} needs a best design for each parent. Pass best=.")
    return mutate(parsed, x, donors, best, F, F if K is None else K)


def mutate(
    parsed: Strategy,
    x: Tensor,
    donors: Sequence[Tensor],
    best: Tensor | None,
    F: float | Tensor,
    K: float | Tensor,
) -> Tensor:
    """`differential_mutation` for checked arguments."""
    named = {"current": x, "rand": donors[0], "best": x if best is None else best}
    first = len(donors) - 2 * parsed.pairs
    step = donors[first] - donors[first + 1]
    for pair in range(first + 2, len(donors), 2):
        step += donors[pair] - donors[pair + 1]
    base = named[parsed.base]
    if parsed.toward:
        base = base + per_run(K, x) * (named[parsed.toward] - base)
    return step.mul_(per_run(F, x)).add_(base)


def in_bounds(unit: Tensor, bounds: Bounds) -> Tensor:
    """Map the unit box onto `bounds`."""
    return (unit * (bounds.upper - bounds.lower)).add_(bounds.lower).clamp_(*bounds)


def uniform_sample(key: Key, bounds: Bounds, count: int) -> Tensor:
    """Sample designs uniformly at random within the bounds.

    Args:
        key: Random keys of any shape, usually [R].
        bounds: The lower and upper bounds of the variables.
        count: How many designs to draw for each key.

    Returns:
        Designs [*key.shape, count, D], in the dtype of `bounds`.
    """
    shape = (as_count("count", count, 0), len(bounds.lower))
    return in_bounds(rng.uniform(key, shape, bounds.lower.dtype), bounds)


@dispatched
def coin_hits(key: Key, probability: Tensor, count: int) -> Tensor:
    """The flat positions of the true entries of `rng.coins`, [H]. It costs a host read."""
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
    index = coin_hits(coin_key, chance, count)
    run, position, variable = locate_entries(index, count, x.shape[-1])
    unit = rng.to_unit(rng.word_at(value_key.take(run), position), x.dtype)
    return index, run, x.take(index), unit, *(end.take(variable) for end in bounds)


def mutation_rate(p_m: float | Tensor | None, n_var: int) -> float | Tensor:
    """No `p_m` means 1 / D, but 1/2 for a single variable, which would else never be inherited."""
    return min(0.5, 1 / n_var) if p_m is None else p_m


def mutate_some(
    key: Key, x: Tensor, bounds: Bounds, p_m: float | Tensor | None, change: _Change
) -> Tensor:
    """Replace variables of `x` [R, N, D], each at the rate `p_m`, by `change` of them.

    `change` works element by element on tensors that broadcast: the old values, a uniform number
    for each, their bounds and their runs.
    """
    key = key.reshape(-1)
    chance = per_run(mutation_rate(p_m, x.shape[-1]), key.float()).expand(len(key))
    if on_host(x):
        return _change_hits_only(key, x, bounds, chance, change)
    coin_key, value_key = rng.split(key, 2)
    shape = (x.shape[:-1].numel() // len(key), x.shape[-1])
    old = x.reshape(len(key), *shape)
    hit = rng.coins(coin_key, chance, shape)
    unit = rng.to_unit(rng.bits(value_key, shape), x.dtype)
    run = arange(len(key), x)[:, None, None]
    return torch.where(hit, change(old, unit, bounds, run), old).view(x.shape)


def _change_hits_only(
    key: Key, x: Tensor, bounds: Bounds, chance: Tensor, change: _Change
) -> Tensor:
    """`mutate_some` for a CPU, which can list the few mutated variables and skip the rest."""
    index, run, old, unit, *local = mutated_entries(x, key, chance, bounds)
    changed = change(old, unit, Bounds(*local), run)
    return x.flatten().index_copy(0, index, changed).view(x.shape)


@dispatched
def uniform_mutation(
    key: Key, x: Tensor, bounds: Bounds, p_m: float | Tensor | None = None
) -> Tensor:
    """Apply uniform mutation, which resets variables to random values within the bounds.

    Args:
        key: The random keys, [R].
        x: Designs [R, N, D].
        bounds: The lower and upper bounds of the variables.
        p_m: The mutation probability of each variable, a number or one per run. The default is 1 /
            D, or 1/2 for a single variable.

    Returns:
        The mutated designs [R, N, D].
    """
    return mutate_some(key, x, bounds, p_m, lambda old, unit, local, run: in_bounds(unit, local))


def reset_one_variable(key: Key, x: Tensor, bounds: Bounds, p_m: float | Tensor | None) -> Tensor:
    """In each design of `x` [R, N, D], at the rate `p_m`, draw one random variable anew."""
    coin_key, variable_key, value_key = rng.split(key, 3)
    _, size, n_var = x.shape
    hit = rng.coins(coin_key, mutation_rate(p_m, n_var), (size, 1))
    variable = rng.integers(variable_key, n_var, (size, 1))
    local = Bounds(*(end.take(variable) for end in bounds))
    value = in_bounds(rng.uniform(value_key, (size, 1), x.dtype), local)
    return x.scatter(-1, variable, value.where(hit, x.gather(-1, variable)))


@dispatched
def heavy_tailed_mutation(
    key: Key, x: Tensor, bounds: Bounds, p_m: float | Tensor | None = None
) -> Tensor:
    """Mutate variables by steps from a heavy-tailed distribution, clipped to the bounds.

    The step is 0.04 s / (1 - |s|) times the range, for s uniform in (-1, 1). Half the steps are
    under 4 % of the range, but one in 26 spans it, and so lands exactly on a bound.

    Args:
        key: The random keys, [R].
        x: Designs [R, N, D].
        bounds: The lower and upper bounds of the variables.
        p_m: The mutation probability of each variable, a number or one per run. The default is 1 /
            D, or 1/2 for a single variable.

    Returns:
        The mutated designs [R, N, D].
    """

    def moved(old: Tensor, unit: Tensor, local: Bounds, run: Tensor) -> Tensor:
        signed = 2 * unit - 1
        step = (0.04 * signed / (1 - signed.abs())).clamp(-1, 1)
        return (old + step * (local.upper - local.lower)).clamp(*local)

    return mutate_some(key, x, bounds, p_m, moved)
