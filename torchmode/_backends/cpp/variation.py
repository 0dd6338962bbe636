"""The compiled twins that draw random numbers, donors and new designs."""

import functools
from typing import Any

import torch
from torch import Tensor

from torchmode._backends.cpp.library import Library, alike, is_index
from torchmode._utils.tensors import power_

_SOURCES = {None: 0, "rand": 1, "best": 2, "current": 3}  # `Source` in trials.h
_REPAIRS = {None: 0, "clip": 1, "midpoint": 2}  # `Repair` there


@functools.lru_cache(maxsize=64)
def _constant(value: float, dtype: torch.dtype) -> Tensor:
    return torch.full((1, 1), value, dtype=dtype, device="cpu")


def _fit(x: Tensor, bounds: Any) -> bool:
    return alike(x, *bounds) and bounds.lower.shape == bounds.upper.shape == x.shape[-1:]


class VariationKernels(Library):
    def stream_words(self, key: Tensor, count: int) -> Tensor:
        if key.dtype is not torch.int64:
            return NotImplemented
        return self._fill(key.new_empty((*key.shape, count)), "words", key, key.numel(), count, key)

    def draw_distinct(
        self, key: Tensor, size: int | Tensor, count: int, excluded: Tensor | None
    ) -> Tensor:
        if key.dtype is not torch.int64:
            return NotImplemented
        sizes = size if isinstance(size, Tensor) else key.new_full((), size)
        given = (None if one is None else one.long().expand_as(key) for one in (sizes, excluded))
        out = key.new_empty((*key.shape, count))
        return self._fill(out, "distinct_indices", key, key.numel(), count, key, *given)

    def nearest_on_ring(self, points: Tensor, count: int, candidates: int) -> Tensor:
        if not alike(points) or count * candidates >= points.shape[1]:
            return NotImplemented
        out = points.new_empty((*points.shape[:2], count), dtype=torch.int64)
        return self._fill(out, "nearest_on_ring", points, *points.shape, count, candidates, points)

    def pick_dominator(self, f: Tensor, violation: Tensor, front: Tensor, pieces: Tensor) -> Tensor:
        if not alike(f, violation) or pieces.shape != f.shape[:2]:
            return NotImplemented
        out = f.new_empty(f.shape[:2], dtype=torch.int64)
        return self._fill(out, "pick_leader", f, *f.shape, f, violation, front, pieces)

    def pick_nearby(
        self, f: Tensor, size: Tensor, radius_squared: Tensor, pieces: Tensor
    ) -> Tensor:
        if not alike(f, radius_squared) or pieces.shape[0] != f.shape[0]:
            return NotImplemented
        out = pieces.new_empty(pieces.shape, dtype=torch.int64)
        sizes = (*f.shape, *pieces.shape[1:])
        return self._fill(out, "pick_nearby", f, *sizes, f, radius_squared, pieces)

    def make_trials(self, key: Tensor, x: Tensor, bounds: Any, recipe: Any) -> Tensor:
        (runs, size, n_var), strategy, outsiders = x.shape, recipe.strategy, recipe.outsiders
        extra = 0 if outsiders is None else outsiders.shape[1]
        settings: list[Tensor | int] = []
        for given in (recipe.F, recipe.K, recipe.CR):
            if not isinstance(given, Tensor):
                settings += _constant(given, x.dtype), 1
            elif given.shape in ((1, 1), (runs, 1), (runs, size)):
                settings += given, given.numel()
            else:
                return NotImplemented
        if not (
            _fit(x, bounds)
            and (
                outsiders is None
                or (alike(x, outsiders) and outsiders.shape == (runs, extra, n_var))
            )
            and is_index(key, runs)
            and is_index(recipe.best, runs, size)
            and is_index(recipe.donors, runs, size, recipe.attempts, strategy.donors)
        ):
            return NotImplemented
        return self._fill(
            x.new_empty((runs, size, n_var)),
            "trials",
            x,
            *(runs, size, n_var, size + extra, recipe.attempts),
            *(_SOURCES[strategy.base], _SOURCES[strategy.toward], strategy.pairs),
            *(recipe.forced, _REPAIRS[recipe.repair], key, x, outsiders, *bounds),
            *(*settings, recipe.best, recipe.donors),
        )

    def mutated_entries(
        self, x: Tensor, key: Tensor, chance: Tensor, bounds: Any
    ) -> tuple[Tensor, ...]:
        runs, most = key.numel(), x.numel()
        if not (_fit(x, bounds) and is_index(key, runs) and most // runs < 1 << 32):
            return NotImplemented
        indices, values = key.new_empty((2, most)), x.new_empty((4, most))
        sizes = (runs, most // runs, x.shape[-1])
        found = self._call("sites", x, *sizes, key, chance, x, *bounds, most, indices, values)
        return *indices[:, :found].unbind(), *values[:, :found].unbind()

    def sbx_children(
        self, x: Tensor, mate: Tensor, bounds: Any, crosses: Tensor, words: Tensor, power: Tensor
    ) -> tuple[Tensor, Tensor]:
        if not (_fit(x, bounds) and alike(x, mate) and mate.shape == x.shape):
            return NotImplemented
        if power.numel() not in (1, x.shape[0]):
            return NotImplemented
        position = words.new_empty(x.numel() + 1, dtype=torch.int64)
        terms = x.new_empty(3, 2 * x.numel())
        given = (x, mate, *bounds, crosses, words, power.flatten().expand(x.shape[0]))
        count = self._call("sbx_gather", x, *x.shape, *given, position, *terms.unbind())
        value, exponent, unit = terms[:, : 2 * count].unbind()
        self._call("sbx_invert", x, 2 * count, unit, power_(value, exponent), exponent)
        first, second = (one.clone(memory_format=torch.contiguous_format) for one in (x, mate))
        spread = power_(value, exponent)
        self._call(
            "sbx_scatter", x, count, x.shape[2], position, spread, words, *bounds, first, second
        )
        return first, second
