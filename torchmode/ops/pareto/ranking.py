"""Non-dominated sorting under constraints."""

import math

import torch
from torch import Tensor

from torchmode._dispatch import dispatched, on_host
from torchmode._utils.tensors import any_column, flatten_runs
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
    """The front, from 0, of each row of `f` [..., N, M]: int64 [..., N].

    Duplicates share a rank. With `violation` [..., N], infeasible rows follow the feasible ones,
    in the order of their violations. Rows with a NaN share the last rank. Deb et al. (2002).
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
    rank = fronts.feasible_ranks(f.mT.contiguous(), feasible, enough)
    if on_host(f) and feasible.all():
        return rank
    infeasible = order_key > 0
    next_rank = torch.where(feasible, rank + 1, 0).amax(-1, keepdim=True)
    rank = torch.where(
        feasible, rank, next_rank + dense_rank(order_key.where(infeasible, math.nan))
    )
    ranked = feasible | infeasible
    return torch.where(ranked, rank, torch.where(ranked, rank + 1, 0).amax(-1, keepdim=True))


def nondominated(f: Tensor, violation: Tensor | None = None) -> Tensor:
    """The rows of rank 0, bool [..., N], except that a row with a NaN is never among them."""
    flat, flat_violation = flat_batch(f, violation)
    if not flat.numel():
        return f.new_zeros(f.shape[:-1], dtype=torch.bool)
    return nondominated_mask(flat, flat_violation).view(f.shape[:-1])


@dispatched
def nondominated_mask(f: Tensor, violation: Tensor) -> Tensor:
    order_key = violation_key(f, violation)
    least = order_key.nan_to_num(math.inf, math.inf).amin(-1, keepdim=True)
    front = fronts.first_front(f.mT.contiguous(), order_key == 0)
    return torch.where(least == 0, front, order_key == least)


@dispatched
def repeated(rows: Tensor, preference: Tensor | None = None) -> Tensor:
    """Bool [R, N]: all but one of each set of equal `rows` [R, N, K].

    The one spared has the smallest `preference` [R, N], and is the first of those that tie. A row
    with a NaN equals nothing.
    """
    keys = rows.unbind(-1) if preference is None else (*rows.unbind(-1), preference)
    order = lexsort(*keys)
    ordered = take(rows, order)
    again = torch.zeros_like(order, dtype=torch.bool)
    again[:, 1:] = ~any_column(ordered[:, 1:] != ordered[:, :-1])
    return unsort(again, order)


@dispatched
def distinct_front(f: Tensor, preference: Tensor | None) -> Tensor:
    """The non-dominated rows of `f` [R, N, M] that are not `repeated`."""
    return nondominated(f) & ~repeated(f, preference)
