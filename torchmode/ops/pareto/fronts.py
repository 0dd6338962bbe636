"""Pareto ranks of the feasible rows: fronts are peeled off one by one while they are few.

Objectives come as `columns` [R, M, N]. Rows that are not `feasible` [R, N] take no part.
"""

import torch
from torch import Tensor

from torchmode._utils.tensors import arange
from torchmode.ops.cpu_tuning import rounds_per_check
from torchmode.ops.sorting import argsort, changes, dense_rank, lexsort, unsort

_WORD = 64
_MAX_ROWS_IN_BITS = 8192  # 8 MiB of bits for each run
_NEVER = torch.iinfo(torch.int64).max


class _Staircase:
    """Two objectives. In lexicographic order, a front is the running minima of the second."""

    def __init__(self, columns: Tensor) -> None:
        first, second = columns[:, 0], columns[:, -1]
        by_second = argsort(second)
        height = changes(second.gather(-1, by_second)).cumsum(-1)
        first = first.gather(-1, by_second)
        by_first = argsort(first)
        self._order = by_second.gather(-1, by_first)
        # The first objective breaks ties of height, so that only duplicates remain equal.
        step = changes(first.gather(-1, by_first)).cumsum(-1)
        self._height = torch.add(step, height.gather(-1, by_first), alpha=first.shape[-1])

    def arrange(self, rows: Tensor) -> Tensor:
        return rows.gather(-1, self._order)

    def restore(self, rows: Tensor) -> Tensor:
        return unsort(rows, self._order)

    def dominated(self, remaining: Tensor) -> Tensor:
        """The rows of `remaining` [R, N] that another of them dominates."""
        height = torch.where(remaining, self._height, _NEVER)
        return (height.cummin(-1).values < height).logical_and_(remaining)

    def sweep(self, remaining: Tensor) -> Tensor:
        """Ranks by patience sorting: sequential in N, but independent of the number of fronts."""
        heights = torch.where(remaining, self._height, _NEVER).T.contiguous()[
            ..., None
        ]  # [N, R, 1]
        lowest = torch.full_like(self._height, _NEVER)  # of each front so far
        ranks = []
        for height in heights:
            ranks.append(torch.searchsorted(lowest, height))
            lowest.scatter_(-1, ranks[-1], height)
        return torch.cat(ranks, -1)


class _Dominators:
    """Three or more objectives. Each row holds the set of its dominators, packed into words."""

    def __init__(self, columns: Tensor) -> None:
        self._columns = columns
        size = columns.shape[-1]
        self._words = -(-size // _WORD)
        self._position = arange(size, columns)
        self._bit = 1 << (arange(self._words * _WORD, columns) % _WORD)
        self._sets = self._dominators() if size <= _MAX_ROWS_IN_BITS else None  # [R, W, N]

    def _dominators(self) -> Tensor:
        order, count = self._count_above(self._columns)  # [R, M, N]
        # Of the rows that are nowhere worse, a dominator has more rows above it than a duplicate.
        sets = self._first_rows(*self._count_above(count.sum(1).int()))
        for objective in range(order.shape[1]):
            sets &= self._first_rows(order[:, objective], count[:, objective]).bitwise_not_()
        return sets

    def _count_above(self, values: Tensor) -> tuple[Tensor, Tensor]:
        """The descending order, and for each row the number of rows with a larger value."""
        order = argsort(-values)
        first_of_ties = (changes(values.gather(-1, order)) * self._position).cummax(-1).values
        return order, unsort(first_of_ties, order)

    def _first_rows(self, order: Tensor, count: Tensor) -> Tensor:
        """For each row, the set of the first `count` rows of `order`: a running sum of bits."""
        runs, size = order.shape
        sets = order.new_zeros(runs, self._words, size + 1)
        sets[..., 1:].scatter_(1, order[:, None] >> 6, self._bit.take(order)[:, None])
        return sets.cumsum_(-1).gather(-1, count[:, None].expand(-1, self._words, -1))

    def arrange(self, rows: Tensor) -> Tensor:
        return rows

    def restore(self, rows: Tensor) -> Tensor:
        return rows

    def dominated(self, remaining: Tensor) -> Tensor:
        if self._sets is None:
            return remaining & (self.sweep(remaining) > 0)
        padded = torch.nn.functional.pad(remaining, (0, len(self._bit) - remaining.shape[-1]))
        packed = (padded * self._bit).view(len(remaining), self._words, _WORD).sum(-1, keepdim=True)
        return (self._sets & packed).ne_(0).sum(1).bool().logical_and_(remaining)

    def sweep(self, remaining: Tensor) -> Tensor:
        """Ranks row by row in lexicographic order: sequential, but with no N × N table."""
        order = lexsort(*self._columns.unbind(1))
        ordered = self._columns.gather(-1, order[:, None].expand_as(self._columns))
        # Duplicates are neighbours now, and only rows before the first of them can dominate.
        group = changes(ordered).any(1).cumsum(-1).int()
        levels = torch.cat([dense_rank(ordered[:, 1:]).int(), group[:, None]], 1).unbind(1)
        counts = remaining.gather(-1, order).int()
        depth = counts.clone()  # rank + 1, or 0 for a row that takes no part
        for row in range(1, order.shape[-1]):
            reach = (levels[-1][:, :row] - levels[-1][:, row, None]).lt_(0).mul_(depth[:, :row])
            for level in levels[:-1]:
                reach *= (level[:, :row] - level[:, row, None]).le_(0)
            depth[:, row] += reach.amax(-1) * counts[:, row]
        return unsort(depth.long() - 1, order)


def _method(columns: Tensor) -> _Staircase | _Dominators:
    return _Staircase(columns) if columns.shape[1] <= 2 else _Dominators(columns)


def first_front(columns: Tensor, feasible: Tensor) -> Tensor:
    """The feasible rows that no feasible row dominates, [R, N]."""
    method = _method(columns)
    return feasible & ~method.restore(method.dominated(method.arrange(feasible)))


def feasible_ranks(columns: Tensor, feasible: Tensor, enough: int) -> Tensor:
    """Ranks [R, N], exact for the fronts that hold the best `enough` rows and larger beyond."""
    _, objectives, size = columns.shape
    if objectives == 1:
        return dense_rank(torch.where(feasible, columns[:, 0], torch.nan))
    method = _method(columns)
    remaining = method.arrange(feasible)
    if objectives > 2 and size > _MAX_ROWS_IN_BITS:
        return method.sweep(remaining)
    may_remain = (feasible.sum(-1) - enough).clamp_(min=0)
    usual_fronts = 12 if enough < size else 32
    stride = rounds_per_check(columns, usual_fronts)
    rank = torch.zeros_like(remaining, dtype=torch.int64)
    for _ in range(0, _max_fronts_peeled(size), stride):
        for _ in range(stride):
            remaining = method.dominated(remaining)
            rank += remaining
        if bool((remaining.sum(-1) <= may_remain).all()):
            return method.restore(rank)
    return method.restore(torch.where(remaining, rank + method.sweep(remaining), rank))


def _max_fronts_peeled(size: int) -> int:
    """Random points form about 2√N fronts. Past that there is a chain, and a sweep is cheaper."""
    return min(600, 4 + 2 * int(size**0.5))
