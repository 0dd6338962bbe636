"""Archives of feasible, non-dominated designs. An archive is a `Population` with vacant slots."""

import math
from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from torchmode._dispatch import dispatched, on_host
from torchmode._utils.tensors import as_count, constant, sum_in_order
from torchmode.ops.pareto.ranking import distinct_front, nondominated
from torchmode.ops.sorting import argsort
from torchmode.ops.survival.truncation import truncate
from torchmode.population import Population, take_joined

_GROWTH = 8  # slots are added in steps of this many


def _as_epsilon(epsilon: float | Sequence[float] | Tensor, f: Tensor) -> Tensor:
    """`epsilon` as float64 that broadcasts against `f` [..., N, M]."""
    if not isinstance(epsilon, Tensor):
        given = np.asarray(epsilon, dtype=np.float64)
        if not ((given > 0) & np.isfinite(given)).all():
            raise ValueError(f"epsilon must be positive and finite, but got {epsilon!r}.")
        epsilon = constant(tuple(given.flat), f, torch.float64).view(given.shape)
    if epsilon.ndim and epsilon.shape[-1] not in (1, f.shape[-1]):
        raise ValueError(
            f"epsilon has {epsilon.shape[-1]} entries, but there are {f.shape[-1]} objectives. "
            "Give one for all, or one for each."
        )
    epsilon = epsilon.to(f.device, torch.float64)
    return epsilon[..., None, :] if 1 < epsilon.ndim < f.ndim else epsilon


def epsilon_box(f: Tensor, epsilon: float | Sequence[float] | Tensor) -> Tensor:
    """Compute the ε-dominance box floor(f / ε) of each row (Laumanns et al. 2002).

    The division is made in float64. Boxes are clamped to ±2**62, and a NaN goes into the last.

    Args:
        f: Objectives [..., N, M].
        epsilon: The side of a box: one number, one per objective, or a tensor [..., M].

    Returns:
        The box indices, int64 [..., N, M].

    Example:
        >>> epsilon_box(torch.tensor([[0.3, 1.2]]), 0.25).tolist()
        [[1, 4]]
    """
    if not isinstance(f, Tensor):
        raise TypeError(f"f must be a tensor [..., N, M], but got {type(f).__name__}.")
    boxes = (f.double() / _as_epsilon(epsilon, f)).floor_()
    return boxes.nan_to_num_(math.inf).clamp_(-(2.0**62), 2.0**62).long()


@dispatched
def candidates(archive: Population | None, newcomers: Population) -> Tensor:
    """The objectives of the members and then of the newcomers, NaN where those are infeasible."""
    f = newcomers.f.masked_fill(~newcomers.feasible[..., None], math.nan)
    return f if archive is None else torch.cat([archive.f, f], -2)


def _gather(
    archive: Population | None, newcomers: Population, index: Tensor, keep: Tensor
) -> Population:
    taken = newcomers.take(index) if archive is None else take_joined(index, archive, newcomers)
    return taken.vacate(~keep.gather(-1, index))


@dispatched
def box_winners(f: Tensor, epsilon: Tensor, in_box_units: bool) -> tuple[Tensor, Tensor]:
    """The rows of `f` [R, N, M] that an ε-archive keeps, and the non-dominated ones.

    `epsilon` is [R, 1, M]. A dominating point is nearer to its box's corner, but rounding could
    make the distances equal, so the dominated ones go first.
    """
    front = nondominated(f)
    f = f.masked_fill(~front[..., None], math.nan).double()
    scaled = f / epsilon
    boxes = scaled.floor()
    offset = scaled - boxes if in_box_units else f - boxes * epsilon
    return distinct_front(boxes, sum_in_order(offset * offset)), front


def compact(
    archive: Population | None, newcomers: Population, keep: Tensor, trim: bool = True
) -> Population:
    """The `candidates` to `keep` in their order, followed by as few vacant slots as will do.

    A GPU has to be asked how few that is. Unless it is to `trim`, it keeps all slots instead.
    """
    count = keep.shape[-1]
    if trim or on_host(keep):
        count = min(count, (int(keep.sum(-1).max()) // _GROWTH + 1) * _GROWTH)
    return _kept_first(archive, newcomers, keep, count)


def kept_first(pop: Population, keep: Tensor) -> Population:
    """The members to `keep` [R, N] in their order, and then the other slots, vacant."""
    return _kept_first(None, pop, keep, pop.size)


def _kept_first(
    archive: Population | None, newcomers: Population, keep: Tensor, count: int
) -> Population:
    if archive is None:
        archive, newcomers = newcomers, Population(*(part[:, :0] for part in newcomers))
    return Population(*gather_kept(keep, archive, newcomers, count))


@dispatched
def gather_kept(
    keep: Tensor, first: Population, second: Population, count: int
) -> Sequence[Tensor]:
    return _gather(first, second, argsort(~keep)[:, :count], keep)


def epsilon_archive(
    archive: Population | None,
    newcomers: Population,
    epsilon: float | Sequence[float] | Tensor,
    *,
    trim: bool = True,
) -> Population:
    """Update an ε-dominance archive, which holds one design for each non-dominated box.

    Infeasible designs are dropped. Within a box the design nearest to its lower corner stays, the
    existing member on ties. The members are those that insertion one by one would leave (Deb, Mohan
    & Mishra 2003). The archive grows as needed.

    Args:
        archive: The archive so far, or `None` for an empty one.
        newcomers: The evaluated designs to insert.
        epsilon: The side of a box: one number, one per objective, or a tensor [R, M].
        trim: Whether a GPU drops spare vacant slots, which costs one host read. Otherwise its
            archive gains a slot for each newcomer. A CPU always drops them.

    Returns:
        The new archive, with its vacant slots last.
    """
    f = candidates(archive, newcomers)
    sides = _as_epsilon(epsilon, f).expand(*f.shape[:-2], 1, f.shape[-1])
    keep, _ = box_winners(f, sides, False)
    return compact(archive, newcomers, keep, trim)


@dispatched
def extend_front(f: Tensor, newcomers: int) -> Tensor:
    """`distinct_front`. A kernel may assume that the rows before the last `newcomers` form one."""
    return distinct_front(f, None)


def unbounded_archive(archive: Population | None, newcomers: Population) -> Population:
    """All feasible, non-dominated and distinct designs so far. Its growth costs one host read."""
    return compact(archive, newcomers, extend_front(candidates(archive, newcomers), newcomers.size))


def crowding_archive(archive: Population | None, newcomers: Population, size: int) -> Population:
    """Update an archive of non-dominated designs that is truncated by crowding distance.

    Infeasible and dominated designs are dropped, and so are duplicates in objective space. If too
    many remain, those with the largest crowding distances stay.

    Args:
        archive: An archive that this function returned, or `None` for an empty one.
        newcomers: The evaluated designs to insert.
        size: The maximum number of members.

    Returns:
        The new archive.
    """
    size = as_count("size", size)
    f = candidates(archive, newcomers)
    keep = extend_front(f, newcomers.size)
    index = truncate(f, (~keep).long(), min(size, f.shape[1]), False)
    return _gather(archive, newcomers, index, keep)
