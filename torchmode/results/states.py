"""Join the states of several batches, whose archives and extra entries may differ in size."""

import math
from collections.abc import Sequence

import torch
from torch import Tensor

from torchmode.population import Population, State

_VACANT_SLOT = (0, math.nan, 0, math.inf)  # x, f, g and violation


def padded_alike(tensors: Sequence[Tensor], blank: float | None = None) -> list[Tensor]:
    """The tensors, grown to one shape behind their first axis: by NaN, or by 0 if not floating."""
    shape = [max(sizes) for sizes in zip(*(one.shape[1:] for one in tensors), strict=True)]
    if blank is None:
        blank = math.nan if tensors[0].is_floating_point() else 0
    padded = [one.new_full((len(one), *shape), blank) for one in tensors]
    for room, one in zip(padded, tensors, strict=True):
        room[tuple(map(slice, one.shape))] = one
    return padded


def _joined(parts: Sequence[Tensor], order: Tensor, blank: float | None = None) -> Tensor:
    return torch.cat(padded_alike(parts, blank))[order.to(parts[0].device)]


def _joined_population(parts: Sequence[Population], order: Tensor) -> Population:
    fields = zip(zip(*parts, strict=True), _VACANT_SLOT, strict=True)
    return Population(*(_joined(field, order, blank) for field, blank in fields))


def joined_extra(states: Sequence[State], order: Tensor, names: Sequence[str]) -> dict[str, Tensor]:
    """Copies of the entries `names`, with the runs of all `states` taken in `order`."""
    return {name: _joined([state.extra[name] for state in states], order) for name in names}


def joined_state(states: Sequence[State], order: Tensor) -> State:
    """A copy of the runs of all `states`, taken in `order`."""
    archives = [state.archive for state in states if state.archive is not None]
    return State(
        _joined_population([state.pop for state in states], order),
        _joined_population(archives, order) if archives else None,
        joined_extra(states, order, list(states[0].extra)),
    )
