"""C++ kernels of `ops/mating/donors.py`: drawing donors."""

import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import fill, per_row
from torchmode.ops.mating.donors import draw_distinct, pick_dominator, pick_nearby
from torchmode.rng import Key


@draw_distinct.register("cpp", when=conditions.DISTINCT_INDICES)
def _(key: Key, size: int | Tensor, count: int, excluded: Tensor | None) -> Tensor:
    sizes = size.expand_as(key) if isinstance(size, Tensor) else key.new_full(key.shape, size)
    skipped = None if excluded is None else excluded.expand_as(key)
    out = key.new_empty((*key.shape, count))
    return fill(out, "draw_distinct", key, key.numel(), count, key, sizes, skipped)


@pick_dominator.register("cpp", when=conditions.DOMINATOR)
def _(f: Tensor, violation: Tensor, front: Tensor, raw: Tensor) -> Tensor:
    return per_row("pick_dominator", torch.int64, f, violation, front, raw)


@pick_nearby.register("cpp", when=conditions.NEARBY)
def _(f: Tensor, size: Tensor, radius_squared: Tensor, raw: Tensor) -> Tensor:
    out = raw.new_empty(raw.shape, dtype=torch.int64)
    return fill(out, "pick_nearby", f, *f.shape, *raw.shape[1:], f, radius_squared, raw)
