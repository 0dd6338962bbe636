"""C++ kernels of `ops/pareto/crowding.py`: crowding distances."""

from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import per_row
from torchmode.ops.pareto.crowding import crowding_by_front


@crowding_by_front.register("cpp", when=conditions.CROWDING)
def _(f: Tensor, rank: Tensor, span: Tensor) -> Tensor:
    return per_row("crowding_by_front", f.dtype, f, rank, span)
