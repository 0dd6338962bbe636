"""The compiled twins that sort, rank and choose among designs."""

from typing import Any

import torch
from torch import Tensor

from torchmode._backends.cpp.library import Library, alike, is_index, match


class SelectionKernels(Library):
    def _per_row(
        self, kernel: str, dtype: torch.dtype, f: Tensor, *more: Tensor | int | None
    ) -> Tensor:
        shape = f.shape
        return self._fill(f.new_empty(shape[:2], dtype=dtype), kernel, f, *shape, f, *more)

    def argsort(self, values: Tensor) -> Tensor:
        are_flags = values.dtype is torch.bool and values.numel()
        if not (are_flags or alike(values)):
            return NotImplemented
        out, count = values.new_empty(values.shape, dtype=torch.int64), values.shape[-1]
        kernel = "argsort_flags" if are_flags else "argsort"
        return self._fill(out, kernel, values, values.numel() // count, count, values)

    def leading_ranks(self, f: Tensor, violation: Tensor, enough: int) -> Tensor:
        if not alike(f, violation):
            return NotImplemented
        return self._per_row("ranks", torch.int64, f, violation, enough)

    def nondominated_mask(self, f: Tensor, violation: Tensor) -> Tensor:
        return self._per_row("nondominated", torch.bool, f, violation)

    def distinct_front(self, f: Tensor, preference: Tensor | None) -> Tensor:
        if not alike(f, preference):
            return NotImplemented
        return self._per_row("distinct_front", torch.bool, f, preference)

    def repeated(self, rows: Tensor, preference: Tensor | None = None) -> Tensor:
        if not alike(rows, preference):
            return NotImplemented
        return self._per_row("repeated", torch.bool, rows, preference)

    def crowding_by_front(self, f: Tensor, rank: Tensor, span: Tensor) -> Tensor:
        if span.shape != (f.shape[0], f.shape[2]):
            return NotImplemented
        return self._per_row("crowding", f.dtype, f, rank, span)

    def extremes(self, f: Tensor, member: Tensor) -> tuple[Tensor, Tensor]:
        if not (alike(f) and f.shape[:-1] == member.shape and member.ndim == 2):
            return NotImplemented
        low, high = (f.new_empty((f.shape[0], f.shape[2])) for _ in range(2))
        self._call("extremes", f, *f.shape, f, member, low, high)
        return low, high

    def extend_front(self, f: Tensor, newcomers: int) -> Tensor:
        # Sorting wins for two objectives, and for a crowd of newcomers.
        if f.shape[-1] <= 2 or newcomers > 1000 or not alike(f):
            return NotImplemented
        out = f.new_empty(f.shape[:2], dtype=torch.bool)
        return self._fill(out, "admitted", f, *f.shape, newcomers, f)

    def box_winners(self, f: Tensor, epsilon: Tensor, in_box_units: bool) -> tuple[Tensor, Tensor]:
        if not alike(f) or f.ndim != 3 or epsilon.shape != (f.shape[0], 1, f.shape[2]):
            return NotImplemented
        keep, front = (f.new_empty(f.shape[:2], dtype=torch.bool) for _ in range(2))
        self._call("box_winners", f, *f.shape, in_box_units, f, epsilon.double(), keep, front)
        return keep, front

    def _survivors(
        self, kernel: str, f: Tensor, standing: Tensor, size: int, *options: bool
    ) -> Tensor:
        shape = f.shape
        if len(shape) != 3 or standing.shape != shape[:2] or not 0 < size <= shape[1]:
            return NotImplemented
        out = f.new_empty((shape[0], size), dtype=torch.int64)
        return self._fill(out, kernel, f, *shape, size, *map(bool, options), f, standing)

    def truncate(self, f: Tensor, rank: Tensor, size: int, prune: bool) -> Tensor:
        if not alike(f) or rank.dtype is not torch.int64:
            return NotImplemented
        return self._survivors("truncate_fronts", f, rank, size, prune)

    def select_by_crowding(
        self, f: Tensor, violation: Tensor, size: int, prune: bool, distinct: bool
    ) -> Tensor:
        if not alike(f, violation):
            return NotImplemented
        return self._survivors("rank_and_crowd", f, violation, size, prune, distinct)

    def select_by_contribution(self, f: Tensor, violation: Tensor, size: int) -> Tensor:
        if not alike(f, violation):
            return NotImplemented
        return self._survivors("rank_and_contribute", f, violation, size)

    def average_linkage(self, distance: Tensor, merges: Tensor, steps: int) -> Tensor:
        runs, width, _ = distance.shape
        if not (alike(distance) and is_index(merges, runs)):
            return NotImplemented
        out = merges.new_empty((runs, width))
        return self._fill(out, "average_linkage", distance, runs, width, distance, merges)

    def take(self, rows: Tensor, index: Tensor) -> Tensor:
        count = index.shape[-1]
        if rows.ndim != 3 or not (alike(rows) and is_index(index, len(rows), count)):
            return NotImplemented
        out = rows.new_empty((rows.shape[0], count, rows.shape[2]))
        return self._fill(out, "take", rows, *rows.shape, count, rows, index)

    def _from_both(
        self, kernel: str, first: Any, second: Any, count: int, *leading: Tensor | int
    ) -> list[Tensor]:
        """Run a kernel whose last argument is a `Joined` of population.h."""
        if not (match(first, second) and count):
            return NotImplemented
        x, shape = first.x, (len(first.x), count)
        widths = [part.shape[2] for part in first[:3]]
        parts = [x.new_empty((*shape, width)) for width in widths]
        joined = (first.size, second.size, count, *widths, 1, *first, *second, *parts)
        violation = self._fill(x.new_empty(shape), kernel, x, shape[0], *leading, *joined)
        return NotImplemented if violation is NotImplemented else [*parts, violation]

    def gather_joined(self, index: Tensor, first: Any, second: Any) -> list[Tensor]:
        if not is_index(index, len(first.x), index.shape[-1]):
            return NotImplemented
        return self._from_both("take_joined", first, second, index.shape[-1], index)

    def select_survivors(
        self, parents: Any, trials: Any, prune: bool, distinct: bool
    ) -> list[Tensor]:
        options = bool(prune), bool(distinct)
        return self._from_both("survivors", parents, trials, parents.size, *options)
