"""C++ kernels of `ops/survival/niching.py`: the survival of NSGA-III."""

from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import fill
from torchmode.ops.survival.niching import select_by_niche
from torchmode.rng import Key


@select_by_niche.register("cpp", when=conditions.BY_NICHE)
def _(key: Key, points: Tensor, rank: Tensor, directions: Tensor, size: int) -> Tensor:
    out, sizes = key.new_empty((len(key), size)), (*points.shape, len(directions), size)
    return fill(out, "select_by_niche", points, *sizes, key, points, rank, directions)
