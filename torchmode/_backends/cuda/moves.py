"""The CUDA kernel of `ops/mating/moves.py`."""

from collections.abc import Iterator
from typing import Any

import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cuda.runtime.launch import launch_items
from torchmode._backends.cuda.runtime.registry import kernel
from torchmode._backends.cuda.runtime.samples import Sample
from torchmode.ops.mating.moves import draw_moves
from torchmode.rng import Key


def _cases(sample: Sample) -> Iterator[tuple[Any, ...]]:
    roles = torch.arange(9, device=sample.device).view(3, 3)
    moves = torch.cat([roles, sample.uniform(3, 3)[0]], 1)
    limits = (sample.integers(50, 3) + 1).cumsum(-1)
    f = sample._replace(size=max(3, sample.size)).objectives()
    yield sample.keys(), moves, limits, f, sample.uniform(sample.n_obj), 2, 5, 13


@kernel(draw_moves, when=conditions.MOVES, cases=_cases)
def _(
    key: Key,
    moves: Tensor,
    limits: Tensor,
    f: Tensor,
    scale: Tensor,
    leaders: int,
    strangers: int,
    count: int,
) -> tuple[Tensor, Tensor, Tensor, Tensor, Tensor]:
    shape, sizes = (len(key), count), (len(moves), *f.shape[1:], leaders, strangers, count)
    indices = key.new_empty(shape), key.new_empty(shape), key.new_empty((*shape, 3))
    out = *indices, f.new_empty(shape), f.new_empty(shape)
    arguments = *sizes, key, moves, limits, f, scale
    return launch_items("moves.cu:draw_moves", f, len(key) * count, *arguments, out=out)
