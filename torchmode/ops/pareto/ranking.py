"""Non-dominated sorting under constraints."""

import math

import torch
from torch import Tensor

from torchmode._dispatch import dispatched
from torchmode._utils.tensors import flatten_runs
from torchmode.ops.cpu_tuning import any_column, as_columns, known_all
from torchmode.ops.pareto import fronts
from torchmode.ops.pareto.dominance import check_objectives, violation_key
from torchmode.ops.sorting import dense_rank, lexsort, unsort
from torchmode.population import take


def flat_batch(f: Tensor, violation: Tensor | None) -> tuple[Tensor, Tensor]:
    """Checked `f` [R, N, M] and `violation` [R, N], in one floating dtype."""
    check_objectives(f)
    if violation is not None and violation.shape != f.shape[:-1]:
        raise ValueError(
            f"violation has shape {tuple(violation.shape)}, but f of shape {tuple(f.shape)} needs "
            f"{tuple(f.shape[:-1])}. Sum the constraints' violations for each row."
        )
    given = {f.dtype} if violation is None else {f.dtype, violation.dtype}
    dtype = torch.float32 if given == {torch.float32} else torch.float64
    f = flatten_runs(f.detach().to(dtype), 2)
    if violation is None:
        return f, f.new_zeros(f.shape[:-1])
    return f, flatten_runs(violation.detach().to(dtype), 1)


def nondominated_rank(f: Tensor, violation: Tensor | None = None) -> Tensor:
    """Rank the rows by non-dominated sorting (Deb et al. 2002).

    Duplicates share a rank. Infeasible rows follow the feasible ones, in the order of their
    violations. Rows with a NaN share the last rank.

    Args:
        f: Objectives [..., N, M].
        violation: The total constraint violation of each row, [..., N]; `None` without constraints.

    Returns:
        The front of each row, counted from 0: int64 [..., N].

    Example:
        >>> nondominated_rank(torch.tensor([[1, 3], [3, 1], [3, 3], [4, 4]])).tolist()
        [0, 0, 1, 2]
    """
    flat, flat_violation = flat_batch(f, violation)
    if not flat.numel():
        return f.new_zeros(f.shape[:-1], dtype=torch.int64)
    return leading_ranks(flat, flat_violation, f.shape[-2]).view(f.shape[:-1])


@dispatched
def leading_ranks(f: Tensor, violation: Tensor, enough: int) -> Tensor:
    """Ranks [R, N], exact for the fronts that hold the best `enough` rows and larger beyond."""
    order_key = violation_key(f, violation)
    feasible = order_key == 0
    rank = fronts.feasible_ranks(as_columns(f), feasible, enough)
    if known_all(feasible):
        return rank
    infeasible = order_key > 0
    by_violation = dense_rank(order_key.where(infeasible, math.nan))
    rank = torch.where(feasible, rank, _next_rank(rank, feasible) + by_violation)
    ranked = feasible | infeasible
    return torch.where(ranked, rank, _next_rank(rank, ranked))


def _next_rank(rank: Tensor, ranked: Tensor) -> Tensor:
    """The first rank [R, 1] after those of the rows `ranked` [R, N]."""
    return torch.where(ranked, rank + 1, 0).amax(-1, keepdim=True)


def nondominated(f: Tensor, violation: Tensor | None = None) -> Tensor:
    """Find the non-dominated rows: those of rank 0, but never one with a NaN.

    If no row is feasible, they are the rows with the smallest violation.

    Args:
        f: Objectives [..., N, M].
        violation: The total constraint violation of each row, [..., N]; `None` without constraints.

    Returns:
        Bool [..., N].

    Example:
        >>> nondominated(torch.tensor([[1, 3], [3, 1], [3, 3]])).tolist()
        [True, True, False]
    """
    flat, flat_violation = flat_batch(f, violation)
    if not flat.numel():
        return f.new_zeros(f.shape[:-1], dtype=torch.bool)
    return nondominated_mask(flat, flat_violation).view(f.shape[:-1])


@dispatched
def nondominated_mask(f: Tensor, violation: Tensor) -> Tensor:
    """`nondominated` for checked `f` [R, N, M] and `violation` [R, N]."""
    order_key = violation_key(f, violation)
    min_violation = order_key.nan_to_num(math.inf, math.inf).amin(-1, keepdim=True)
    front = fronts.first_front(as_columns(f), order_key == 0)
    return torch.where(min_violation == 0, front, order_key == min_violation)


@dispatched
def repeated(rows: Tensor, preference: Tensor | None = None) -> Tensor:
    """Bool [R, N]: all but one of each set of equal `rows` [R, N, K].

    The one kept has the smallest `preference` [R, N], and is the first of those that tie. A row
    with a NaN equals nothing.
    """
    keys = rows.unbind(-1) if preference is None else (*rows.unbind(-1), preference)
    order = lexsort(*keys)
    ordered = take(rows, order)
    duplicate = torch.zeros_like(order, dtype=torch.bool)
    duplicate[:, 1:] = ~any_column(ordered[:, 1:] != ordered[:, :-1])
    return unsort(duplicate, order)


@dispatched
def distinct_front(f: Tensor, preference: Tensor | None) -> Tensor:
    """The non-dominated rows of `f` [R, N, M] that are not `repeated`."""
    return nondominated(f) & ~repeated(f, preference)
