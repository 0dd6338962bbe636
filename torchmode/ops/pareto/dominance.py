"""Pareto dominance. Objectives are minimised, and a row with a NaN dominates nothing."""

import math

import torch
from torch import Tensor

from torchmode.ops.cpu_tuning import any_column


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
    """Test Pareto dominance: `f` is no worse than `other` in any objective, and better in one.

    Args:
        f: Objectives [..., M].
        other: Objectives [..., M] that broadcast against `f`.

    Returns:
        Bool [...], true where `f` dominates.

    Example:
        >>> dominates(torch.tensor([1, 2]), torch.tensor([[1, 3], [1, 2], [0, 5]])).tolist()
        [True, False, False]
    """
    (mine, theirs), *rest = zip(f.unbind(-1), other.unbind(-1), strict=True)
    nowhere_worse, somewhere_better = mine <= theirs, mine < theirs
    for mine, theirs in rest:
        nowhere_worse &= mine <= theirs
        somewhere_better |= mine < theirs
    return nowhere_worse & somewhere_better


def constrained_dominates(
    f: Tensor, violation: Tensor, other: Tensor, other_violation: Tensor
) -> Tensor:
    """Test constrained dominance, the feasibility rule of Deb et al. (2002).

    Of two feasible rows (violation 0) the dominating one wins; otherwise the smaller violation
    does. A row with a NaN loses to every row without.

    Args:
        f: Objectives [..., M].
        violation: Their total constraint violation, [...].
        other: Objectives [..., M] that broadcast against `f`.
        other_violation: Their total constraint violation, [...].

    Returns:
        Bool [...], true where `f` wins.
    """
    both_feasible = (violation <= 0) & (other_violation <= 0)
    wins = torch.where(both_feasible, dominates(f, other), violation < other_violation)
    return (wins | failed(other, other_violation)) & ~failed(f, violation)


def dominance_matrix(f: Tensor, violation: Tensor | None = None) -> Tensor:
    """Compute the dominance relation between all pairs of rows.

    With `violation` the rule is that of `constrained_dominates`. The table is quadratic in N;
    ranking and survival do not build it.

    Args:
        f: Objectives [..., N, M].
        violation: The total constraint violation of each row, [..., N]; `None` without constraints.

    Returns:
        Bool [..., N, N], true where row i dominates row j.
    """
    check_objectives(f)
    row, column = f[..., :, None, :], f[..., None, :, :]
    if violation is None:
        return dominates(row, column)
    return constrained_dominates(row, violation[..., :, None], column, violation[..., None, :])


def violation_key(f: Tensor, violation: Tensor) -> Tensor:
    """A key [...] that sorts rows by violation: 0 if feasible, and NaN, so last, if failed."""
    return violation.clamp(min=0).masked_fill_(failed(f), math.nan)
