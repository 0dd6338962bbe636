"""Launch a kernel that is built on the `Pool` of survival.h."""

from typing import Any

import torch
from torch import Tensor

from torchmode._backends.cuda.ranking import arrays, ranker_bytes
from torchmode._backends.cuda.runtime.launch import launch

Side = tuple[Tensor, Tensor | None]
"""Objectives [R, N, M], and their violations if they count."""


def select(
    name: str, first: Side, second: Side | None, keep: int, *more: Any, scratch: int
) -> Tensor:
    """The survivors' indices [R, keep]. `scratch` is what the kernel takes beside its pool."""
    f = first[0]
    runs, size, n_obj = f.shape
    added = 0 if second is None else second[0].shape[1]
    # A `Joined` without variables or constraints
    parts = [(None, side[0], None, side[1]) for side in (first, second or (None, None))]
    both = size, added, 0, n_obj, 0, *parts
    size += added
    scratch += ranker_bytes(size, f) + arrays(size, f, reals=2, ints=3)
    out = f.new_empty((runs, keep), dtype=torch.int64)
    return launch(name, f, runs, both, keep, *more, out=out, lanes=size, scratch=scratch)


def survivor_counts(size: int) -> tuple[int, int]:
    """For the cases: half of `size` rows, and most of them."""
    return (size + 1) // 2, size - size // 8
