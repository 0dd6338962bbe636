"""Who beats whom. Objectives are minimised, and a row with a NaN beats nothing."""

import math

import torch
from torch import Tensor

from torchmode._utils.tensors import any_column


def check_objectives(f: Tensor) -> None:
    if not isinstance(f, Tensor):
        raise TypeError(f"f must be a tensor [..., N, M], but got {type(f).__name__}.")
    if f.ndim < 2 or not f.shape[-1]:
        raise ValueError(
            f"f has shape {tuple(f.shape)}, but must be [..., N, M] with at least one objective. "
            "Give a single objective as f[..., None]."
        )


def failed(f: Tensor, violation: Tensor | None = None) -> Tensor:
    """The rows [...] with a NaN among their objectives [..., M] or as their violation."""
    nan = any_column(f.isnan())
    return nan if violation is None else nan | violation.isnan()


def dominates(f: Tensor, other: Tensor) -> Tensor:
    """Whether `f` is nowhere worse than `other` and somewhere better; [..., M] each, broadcast."""
    (mine, theirs), *rest = zip(f.unbind(-1), other.unbind(-1), strict=True)
    nowhere_worse, somewhere_better = mine <= theirs, mine < theirs
    for mine, theirs in rest:
        nowhere_worse &= mine <= theirs
        somewhere_better |= mine < theirs
    return nowhere_worse & somewhere_better


def constrained_dominates(
    f: Tensor, violation: Tensor, other: Tensor, other_violation: Tensor
) -> Tensor:
    """Whether each row beats its rival under the rule of Deb et al. (2002).

    Of two feasible rows (violation 0) the dominating one wins; otherwise the smaller violation
    does. A row with a NaN loses to every row without. `f` is [..., M] and `violation` [...].
    """
    both_feasible = (violation <= 0) & (other_violation <= 0)
    wins = torch.where(both_feasible, dominates(f, other), violation < other_violation)
    return (wins | failed(other, other_violation)) & ~failed(f, violation)


def dominance_matrix(f: Tensor, violation: Tensor | None = None) -> Tensor:
    """Bool [..., N, N], true where row i of `f` [..., N, M] dominates row j.

    With `violation` [..., N] the rule is that of `constrained_dominates`. The table is quadratic
    in N; ranking and survival do not build it.
    """
    check_objectives(f)
    row, column = f[..., :, None, :], f[..., None, :, :]
    if violation is None:
        return dominates(row, column)
    return constrained_dominates(row, violation[..., :, None], column, violation[..., None, :])


def violation_key(f: Tensor, violation: Tensor) -> Tensor:
    """A key [...] that sorts rows by violation: 0 if feasible, and NaN, so last, if failed."""
    return violation.clamp(min=0).masked_fill_(failed(f), math.nan)
