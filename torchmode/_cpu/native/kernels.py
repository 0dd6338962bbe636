"""Call the C++ kernels on tensors. A case that one cannot take safely gets NotImplemented."""

import ctypes
import struct
from pathlib import Path
from typing import Any

import torch
from torch import Tensor

_SOURCES = {None: 0, "rand": 1, "best": 2, "current": 3}  # `Source` in trials.h
_FLOATS = (torch.float32, torch.float64)


def _alike(first: Tensor, *others: Tensor | None) -> bool:
    same = all(other is None or other.dtype == first.dtype for other in others)
    return same and first.dtype in _FLOATS and first.numel() > 0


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

    def crowding(self, f: Tensor, rank: Tensor, span: Tensor) -> Tensor:
        if span.shape != (f.shape[0], f.shape[2]):
            return NotImplemented
        return self._per_row("crowding", f.dtype, f, rank, span)

    def truncate(self, f: Tensor, rank: Tensor, size: int, prune: bool) -> Tensor:
        if not (_alike(f) and _within(rank, f.shape[:2], 2 * f.shape[1] + 2)):
            return NotImplemented
        out = rank.new_empty((f.shape[0], size))
        self._call("truncate_fronts", f, *f.shape, size, prune, f, rank, out)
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
