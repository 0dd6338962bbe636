"""Bring trials back into the box."""

from typing import Literal, get_args

from torch import Tensor

from torchmode import rng
from torchmode._dispatch import dispatched
from torchmode._utils.checks import check_choice
from torchmode.ops.cpu_tuning import blend
from torchmode.ops.variation.mutation import uniform_sample
from torchmode.population import Bounds, take
from torchmode.rng import Key

BoundRule = Literal["clip", "reflect", "midpoint", "resample", "redraw"]
BOUND_RULES = get_args(BoundRule)


def repair(
    key: Key | None, trial: Tensor, parent: Tensor, bounds: Bounds, bound_rule: str
) -> Tensor:
    """Repair bound violations: move the variables that lie outside `bounds` back inside.

    | bound_rule | new value |
    |---|---|
    | `clip` | the bound |
    | `reflect` | 2 × bound - value, then clipped |
    | `midpoint` | halfway between `parent` and the bound |
    | `resample` | uniform between the bounds |
    Args:
        key: The random keys [R]. Only `resample` needs them; otherwise `None` will do.
        trial: The designs to repair, [..., D].
        parent: The parent of each, [..., D], within `bounds`.
        bounds: The lower and upper bounds of the variables.
        bound_rule: A rule of the table. `redraw` makes whole new trials, so it is a function of its
            own.

    Returns:
        The repaired designs [..., D].

    Example:
        >>> import torch
        >>> box = Bounds(torch.zeros(2), torch.ones(2))
        >>> trial, parent = torch.tensor([1.25, 0.5]), torch.tensor([0.5, 0.5])
        >>> repair(None, trial, parent, box, "reflect").tolist()
        [0.75, 0.5]
    """
    check_choice("bound rule", bound_rule, BOUND_RULES[:-1])
    if bound_rule == "resample" and key is None:
        raise ValueError("The rule 'resample' draws new values, so it needs a key.")
    return repaired(trial, parent, bounds, bound_rule, key)


@dispatched
def repaired(
    trial: Tensor, parent: Tensor, bounds: Bounds, bound_rule: str, key: Key | None
) -> Tensor:
    """`repair` for a checked rule."""
    clipped = trial.clamp(*bounds)
    if bound_rule == "clip":
        return clipped
    if bound_rule == "reflect":
        return (clipped - trial).add_(clipped).clamp_(*bounds)
    if bound_rule == "midpoint":
        moved = (clipped + parent).mul_(0.5)
    else:
        assert key is not None
        moved = uniform_sample(rng.per_row(key, trial.shape[:-1]), bounds, 1)[..., 0, :]
    outside = clipped.ne_(trial)
    return blend(outside, moved, trial)


def redraw(attempts: Tensor, parent: Tensor, bounds: Bounds) -> Tensor:
    """Handle bounds by rejection: take the first of several attempts that lies within them.

    If none does, the last is repaired by `midpoint`. Madavan (2002) draws until one fits.

    Args:
        attempts: A trials for each parent, [..., A, D].
        parent: The parents [..., D], within `bounds`.
        bounds: The lower and upper bounds of the variables.

    Returns:
        One trial for each parent, [..., D].
    """
    outside = ((attempts < bounds.lower) | (attempts > bounds.upper)).any(-1)
    misses = outside.cumprod(-1).sum(-1, keepdim=True).clamp_(max=attempts.shape[-2] - 1)
    return repair(None, take(attempts, misses)[..., 0, :], parent, bounds, "midpoint")
