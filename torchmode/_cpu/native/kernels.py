"""Call the C++ kernels on tensors. A case that one cannot take safely gets NotImplemented."""

import ctypes
import struct
from pathlib import Path
from typing import Any

import torch
from torch import Tensor

from torchmode._shapes import power_

_SOURCES = {None: 0, "rand": 1, "best": 2, "current": 3}  # `Source` in trials.h
_FLOATS = (torch.float32, torch.float64)


def _alike(first: Tensor, *others: Tensor | None) -> bool:
    same = all(other is None or other.dtype == first.dtype for other in others)
    return same and first.dtype in _FLOATS and first.numel() > 0 and not first.requires_grad


def _within(index: Tensor | None, shape: tuple[int, ...], size: int) -> bool:
    if index is None:
        return True
    if index.dtype != torch.int64 or index.shape != shape or not index.numel():
        return False
    # Read as unsigned, a negative index is too large as well.
    return bool(index.numpy().view("uint64").max() < size)


class Kernels:
    """Each public method is the twin of the operator with its name."""

    def __init__(self, library: Path) -> None:
        self._library = ctypes.CDLL(str(library))

    def _call(self, kernel: str, like: Tensor, *arguments: Tensor | int | None) -> None:
        held = [one.contiguous() if isinstance(one, Tensor) else one for one in arguments]
        numbers = [one.data_ptr() if isinstance(one, Tensor) else one or 0 for one in held]
        packed = struct.pack(f"{len(numbers) + 1}q", torch.get_num_threads(), *numbers)
        getattr(self._library, f"{kernel}_entry")(like.dtype == torch.float64, packed)

    def _per_row(
        self, kernel: str, dtype: torch.dtype, f: Tensor, *more: Tensor | int | None
    ) -> Tensor:
        out = f.new_empty(f.shape[:2], dtype=dtype)
        self._call(kernel, f, *f.shape, f, *more, out)
        return out

    def words(self, key: Tensor, count: int) -> Tensor:
        if count < 8 or key.dtype != torch.int64:
            return NotImplemented
        out = key.new_empty((*key.shape, count))
        self._call("words", key, key.numel(), count, key, out)
        return out

    def hits(self, key: Tensor, probability: Tensor, count: int) -> Tensor:
        out = key.new_empty(key.numel() * count + 1)
        self._call("hits", key, key.numel(), count, key, probability.clamp(max=1), out)
        return out[: int(out[-1])]

    def argsort(self, values: Tensor) -> Tensor:
        if not _alike(values):
            return NotImplemented
        out, count = values.new_empty(values.shape, dtype=torch.int64), values.shape[-1]
        self._call("argsort", values, values.numel() // count, count, values, out)
        return out

    def leading_ranks(self, f: Tensor, violation: Tensor, enough: int) -> Tensor:
        if not _alike(f, violation):
            return NotImplemented
        return self._per_row("ranks", torch.int64, f, violation, enough)

    def nondominated(self, f: Tensor, violation: Tensor) -> Tensor:
        return self._per_row("nondominated", torch.bool, f, violation)

    def distinct_front(self, f: Tensor, preference: Tensor | None) -> Tensor:
        if not _alike(f, preference):
            return NotImplemented
        return self._per_row("distinct_front", torch.bool, f, preference)

    def admitted(self, f: Tensor, newcomers: int) -> Tensor:
        # Sorting wins for two objectives, and for a crowd of newcomers.
        if f.shape[-1] <= 2 or newcomers > 1000 or not _alike(f):
            return NotImplemented
        out = f.new_empty(f.shape[:2], dtype=torch.bool)
        self._call("admitted", f, *f.shape, newcomers, f, out)
        return out

    def repeated(self, rows: Tensor, preference: Tensor | None = None) -> Tensor:
        if not _alike(rows, preference):
            return NotImplemented
        return self._per_row("repeated", torch.bool, rows, preference)

    def prevails(self, one: Tensor, other: Tensor, pop: Any) -> Tensor:
        shape = (pop.f.shape[0], one.shape[-1])
        if not (
            _alike(pop.f, pop.violation) and all(_within(i, shape, pop.size) for i in (one, other))
        ):
            return NotImplemented
        out = one.new_empty(shape, dtype=torch.bool)
        self._call("prevails", pop.f, *pop.f.shape, shape[1], pop.f, pop.violation, one, other, out)
        return out

    def sbx(
        self, x: Tensor, mate: Tensor, bounds: Any, crosses: Tensor, words: Tensor, power: Tensor
    ) -> tuple[Tensor, Tensor]:
        fit = mate.shape == x.shape and bounds.lower.shape == bounds.upper.shape == x.shape[2:]
        if not (fit and _alike(x, mate, *bounds) and power.numel() in (1, x.shape[0])):
            return NotImplemented
        position = words.new_empty(x.numel() + 1, dtype=torch.int64)
        terms = x.new_empty(3, 2 * x.numel())
        given = (x, mate, *bounds, crosses, words, power.flatten().expand(x.shape[0]))
        self._call("sbx_gather", x, *x.shape, *given, position, *terms)
        count = int(position[-1])
        value, exponent, unit = terms[:, : 2 * count]
        self._call("sbx_invert", x, 2 * count, unit, power_(value, exponent), exponent)
        first, second = (one.clone(memory_format=torch.contiguous_format) for one in (x, mate))
        spread = power_(value, exponent)
        self._call(
            "sbx_scatter", x, count, x.shape[2], position, spread, words, *bounds, first, second
        )
        return first, second

    def crowding(self, f: Tensor, rank: Tensor, span: Tensor) -> Tensor:
        if span.shape != (f.shape[0], f.shape[2]):
            return NotImplemented
        return self._per_row("crowding", f.dtype, f, rank, span)

    def _survivors(self, kernel: str, f: Tensor, rank: Tensor, size: int, *options: int) -> Tensor:
        rows = f.shape[1]
        if not (_alike(f) and 0 < size <= rows and _within(rank, f.shape[:2], 2 * rows + 2)):
            return NotImplemented
        out = rank.new_empty((f.shape[0], size))
        self._call(kernel, f, *f.shape, size, *options, f, rank, out)
        return out

    def truncate(self, f: Tensor, rank: Tensor, size: int, prune: bool) -> Tensor:
        return self._survivors("truncate_fronts", f, rank, size, prune)

    def truncate_by_contribution(self, f: Tensor, rank: Tensor, size: int) -> Tensor:
        return self._survivors("truncate_by_contribution", f, rank, size)

    def nearest_on_ring(self, points: Tensor, count: int, candidates: int) -> Tensor:
        if not _alike(points) or count * candidates >= points.shape[1]:
            return NotImplemented
        out = points.new_empty((*points.shape[:2], count), dtype=torch.int64)
        self._call("nearest_on_ring", points, *points.shape, count, candidates, points, out)
        return out

    def pick_leader(self, leaders: Tensor, followers: Tensor, pieces: Tensor) -> Tensor:
        if not _alike(leaders, followers) or pieces.shape != leaders.shape[:2]:
            return NotImplemented
        return self._per_row("pick_leader", torch.int64, leaders, followers, pieces)

    def pick_nearby(
        self, f: Tensor, size: Tensor, radius_squared: Tensor, pieces: Tensor
    ) -> Tensor:
        if not _alike(f, radius_squared) or pieces.shape[0] != f.shape[0]:
            return NotImplemented
        out = pieces.new_empty(pieces.shape, dtype=torch.int64)
        self._call("pick_nearby", f, *f.shape, *pieces.shape[1:], f, radius_squared, pieces, out)
        return out

    def take(self, rows: Tensor, index: Tensor) -> Tensor:
        if rows.ndim != 3 or not (
            _alike(rows) and _within(index, (len(rows), index.shape[-1]), rows.shape[1])
        ):
            return NotImplemented
        (runs, size, width), count = rows.shape, index.shape[1]
        out = rows.new_empty((runs, count, width))
        self._call("take_joined", rows, runs, size, 0, count, width, rows, None, index, out)
        return out

    def take_joined(self, index: Tensor, first: Any, second: Any) -> list[Tensor]:
        sizes, pairs = (first.size, second.size), list(zip(first, second, strict=True))
        runs, count = first.x.shape[0], index.shape[-1]
        fit = all(
            a.shape[:2] == (runs, sizes[0]) and b.shape == (runs, sizes[1], *a.shape[2:])
            for a, b in pairs
        )
        if not (fit and _alike(*first, *second) and _within(index, (runs, count), sum(sizes))):
            return NotImplemented
        parts = [a.new_empty((runs, count, *a.shape[2:])) for a, _ in pairs]
        for (a, b), out in zip(pairs, parts, strict=True):
            if width := out.numel() // (runs * count):
                self._call("take_joined", a, runs, *sizes, count, width, a, b, index, out)
        return parts

    def trials(self, key: Tensor, x: Tensor, bounds: Any, recipe: Any) -> Tensor:
        (runs, size, n_var), strategy, pool = x.shape, recipe.strategy, recipe.pool
        settings = (recipe.F, recipe.K, recipe.CR)
        if not (
            _alike(x, pool, *bounds)
            and key.shape == (runs,)
            and bounds.lower.shape == bounds.upper.shape == (n_var,)
            and all(one.shape in ((1, 1), (runs, 1), (runs, size)) for one in settings)
            and _alike(x, *settings)
            and _within(recipe.best, (runs, size), pool.shape[1])
            and _within(
                recipe.donors, (runs, size, recipe.attempts, strategy.donors), pool.shape[1]
            )
        ):
            return NotImplemented
        out = x.new_empty(x.shape)
        self._call(
            "trials",
            x,
            *(runs, size, n_var, pool.shape[1], recipe.attempts),
            *(_SOURCES[strategy.base], _SOURCES[strategy.toward], strategy.pairs, recipe.forced),
            *(key, x, pool, *bounds),
            *(part for one in settings for part in (one, one.numel())),
            *(recipe.best, recipe.donors, out),
        )
        return out
