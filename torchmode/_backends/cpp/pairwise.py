"""C++ kernels of `ops/survival/pairwise.py`: a trial against its parent."""

import torch
from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import fill
from torchmode.ops.survival.pairwise import lenient_comparison
from torchmode.population import Population
from torchmode.rng import Key


@lenient_comparison.register("cpp", when=conditions.LENIENT_COMPARISON)
def _(
    key: Key, trials: Population, parents: Population, scale: Tensor, allowance: Tensor
) -> Tensor:
    f = trials.f
    runs, size, n_obj = f.shape
    given = (key, scale, allowance.expand(runs, 1), *trials[1:], *parents[1:])
    out = f.new_empty((runs, size), dtype=torch.bool)
    return fill(out, "lenient_comparison", f, runs, size, n_obj, scale.shape[1], *given)
