"""Bring trials back into the box."""

from typing import Literal, get_args

from torch import Tensor

from torchmode import rng
from torchmode._utils.checks import check_choice
from torchmode.ops.variation.crossover import blend
from torchmode.ops.variation.mutation import uniform_sample
from torchmode.population import Bounds, take
from torchmode.rng import Key

BoundRule = Literal["clip", "reflect", "midpoint", "resample", "redraw"]
BOUND_RULES = get_args(BoundRule)


def repair(
    key: Key | None, trial: Tensor, parent: Tensor, bounds: Bounds, bound_rule: str
) -> Tensor:
    """Move the variables of `trial` [..., D] that lie outside `bounds`.

    | bound_rule | new value |
    |---|---|
    | `clip` | the bound |
    | `reflect` | 2 × bound - value, then clipped |
    | `midpoint` | halfway between `parent` and the bound |
    | `resample` | uniform between the bounds |

    The fifth rule, `redraw`, makes whole new trials, so it has a function of its own. Only
    `resample` needs the key.
    """
    check_choice("bound rule", bound_rule, BOUND_RULES[:-1])
    clipped = trial.clamp(*bounds)
    if bound_rule == "clip":
        return clipped
    if bound_rule == "reflect":
        return (clipped - trial).add_(clipped).clamp_(*bounds)
    if bound_rule == "midpoint":
        moved = (clipped + parent).mul_(0.5)
    elif key is None:
        raise ValueError("The rule 'resample' draws new values, so it needs a key.")
    else:
        moved = uniform_sample(rng.per_row(key, trial.shape[:-1]), bounds, 1)[..., 0, :]
    return blend(clipped.ne_(trial), moved, trial)


def redraw(attempts: Tensor, parent: Tensor, bounds: Bounds) -> Tensor:
    """Of the trials `attempts` [..., A, D] of each `parent`, the first within `bounds`.

    If none is, the last is repaired by `midpoint`. Madavan (2002) draws until one fits.
    """
    outside = ((attempts < bounds.lower) | (attempts > bounds.upper)).any(-1)
    misses = outside.cumprod(-1).sum(-1, keepdim=True).clamp_(max=attempts.shape[-2] - 1)
    return repair(None, take(attempts, misses)[..., 0, :], parent, bounds, "midpoint")
