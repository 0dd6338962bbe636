"""Bring trials back into the box."""

from collections.abc import Callable
from typing import Literal, get_args

from torch import Tensor

from torchmode import rng
from torchmode._backend import on_host
from torchmode._checks import check_choice
from torchmode._shapes import arange
from torchmode.ops.crossover import blend
from torchmode.ops.mutation import uniform_sample
from torchmode.population import Bounds, take
from torchmode.rng import Key

BoundRule = Literal["clip", "reflect", "midpoint", "resample", "redraw"]
BOUND_RULES = get_args(BoundRule)
ATTEMPTS = 10
# On a CPU, a round of redrawing costs as much in calls as it does to draw this many variables.
_VARIABLES_PER_ROUND = 48_000


def repair(key: Key, trial: Tensor, parent: Tensor, bounds: Bounds, rule: str) -> Tensor:
    """Move the variables of `trial` [..., D] that lie outside `bounds`.

    | rule | new value |
    |---|---|
    | `clip` | the bound |
    | `reflect` | 2 × bound - value, then clipped |
    | `midpoint` | halfway between `parent` and the bound |
    | `resample` | uniform between the bounds |

    The fifth rule, `redraw`, makes whole new trials, so it has a function of its own.
    """
    check_choice("bound rule", rule, BOUND_RULES[:-1])
    clipped = trial.clamp(*bounds)
    if rule == "clip":
        return clipped
    if rule == "reflect":
        return (clipped - trial).add_(clipped).clamp_(*bounds)
    if rule == "midpoint":
        moved = (clipped + parent).mul_(0.5)
    else:
        moved = uniform_sample(rng._per_row(key, trial.shape[:-1]), bounds, 1)[..., 0, :]
    return blend(clipped.ne_(trial), moved, trial)


def _outside(trial: Tensor, bounds: Bounds) -> Tensor:
    return trial.clamp(*bounds).ne_(trial).sum(-1) > 0


def redraw(
    key: Key, draw: Callable[[Tensor, Tensor], Tensor], parent: Tensor, bounds: Bounds
) -> Tensor:
    """For each `parent` [B, D], the first of ten trials that lies within `bounds` (Madavan 2002).

    If none does, the last is repaired by `midpoint`. `draw(rows, attempts)` gives the trials
    [P, A, D] of the parents `rows` [P] at `attempts` [A], and must depend on nothing else: a GPU
    makes all attempts at once, while a CPU makes only those still needed.
    """
    count, n_var = parent.shape
    rows, made = arange(count, parent), 0
    trials = parent
    while len(rows):
        affordable = _VARIABLES_PER_ROUND // (len(rows) * n_var) if on_host(parent) else ATTEMPTS
        attempts = arange(ATTEMPTS, parent)[made : made + max(1, affordable)]
        drawn = draw(rows, attempts)
        outside = _outside(drawn, bounds)  # [P, A]
        if len(attempts) == 1:
            drawn, outside = drawn[:, 0], outside[:, 0]
        else:
            misses = outside.int().cumprod(-1).sum(-1, keepdim=True)
            drawn = take(drawn, misses.clamp(max=len(attempts) - 1))[:, 0]
            outside = misses[:, 0] == len(attempts)
        first_round, made = not made, made + len(attempts)
        if made == ATTEMPTS:
            drawn = repair(key, drawn, parent.index_select(0, rows), bounds, "midpoint")
        trials = drawn if first_round else _put_rows(trials, rows, drawn)
        rows = rows[outside] if made < ATTEMPTS else rows[:0]
    return trials


def _put_rows(table: Tensor, rows: Tensor, values: Tensor) -> Tensor:
    # numpy copies whole rows; torch's index_copy_ goes value by value.
    table.numpy()[rows.numpy()] = values.numpy()
    return table
