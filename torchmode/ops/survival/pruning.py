"""Prune a front one row at a time.

Kukkonen & Deb (2006), "Improved pruning of non-dominated solutions based on crowding distance for
bi-objective optimization problems".
"""

import math

import torch
from torch import Tensor
from torch.nn.functional import pad

from torchmode._utils.tensors import sum_in_order
from torchmode.ops.pareto.crowding import SortedFront, gap_term, sort_front
from torchmode.ops.sorting import unsort


class NeighbourLists:
    """A front as one doubly linked list per objective. Slots N and N + 1 lie beyond its ends."""

    def __init__(self, front: SortedFront) -> None:
        self.size = size = front.order.shape[-1]
        previous = pad(front.order[..., :-1], (1, 0), value=size)
        following = front.order.roll(-1, -1).scatter_(-1, front.last, size + 1)
        self.previous = pad(unsort(previous, front.order), (0, 2), value=size)  # [R, M, N + 2]
        self.following = pad(unsort(following, front.order), (0, 2), value=size + 1)

    def unlink(self, row: Tensor) -> Tensor:
        """Take out `row` [R, 1], and return its two neighbours in each list: [R, M, 2]."""
        row = row[:, None].expand(-1, self.previous.shape[1], 1)
        before, after = self.previous.gather(-1, row), self.following.gather(-1, row)
        self.following.scatter_(-1, before, after)
        self.previous.scatter_(-1, after, before)
        return torch.cat([before, after], -1)


class Removals:
    """Picks the row with the smallest contribution in each run, until `excess` [R] have gone."""

    def __init__(self, member: Tensor, excess: Tensor, like: Tensor) -> None:
        self._excess = excess[:, None]
        self._excluded = like.new_zeros(member.shape).masked_fill_(~member, math.inf)
        self._ceiling = torch.finfo(like.dtype).max
        self._dropped = torch.zeros_like(member, dtype=torch.int64)
        # Each removal changes its neighbours' contributions, so the method is sequential.
        self.steps = range(int(excess.max()))

    def pick(self, step: int, contribution: Tensor) -> Tensor:
        """The row [R, 1] to remove, the first on ties. It is not recorded for a finished run."""
        row = contribution.clamp(max=self._ceiling).add_(self._excluded).argmin(-1, keepdim=True)
        self._excluded.scatter_(-1, row, math.inf)
        self._dropped.scatter_(-1, row, self._dropped.gather(-1, row) | (step < self._excess))
        return row

    def dropped(self) -> Tensor:
        return self._dropped.bool()


def prune_by_crowding(f: Tensor, member: Tensor, excess: Tensor) -> Tensor:
    """The `excess` [R] rows to drop from the front `member` [R, N], as a mask.

    The row with the smallest crowding distance goes, and its neighbours' distances are updated.
    Which objectives count as constant is settled once, on the whole front.
    """
    front = sort_front(f, member)
    lists, removals = NeighbourLists(front), Removals(member, excess, f)
    columns = pad(f.mT, (0, 2))
    term = pad(unsort(front.term.nan_to_num(0.0, math.inf, 0.0), front.order), (0, 2))
    for step in removals.steps:
        crowding = sum_in_order(term[..., :-2], 1)
        near = lists.unlink(removals.pick(step, crowding))
        before, after = lists.previous.gather(-1, near), lists.following.gather(-1, near)
        inner = gap_term(columns.gather(-1, before), columns.gather(-1, after), front.scale)
        at_end = torch.maximum(before, after) >= lists.size
        term.scatter_(-1, near, torch.where(at_end, front.end, inner))
    return removals.dropped()
