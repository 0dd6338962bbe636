"""The C++ kernel of `ops/mating/moves.py`."""

from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import call
from torchmode.ops.mating.moves import draw_moves
from torchmode.rng import Key


@draw_moves.register("cpp", when=conditions.MOVES)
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
    call("draw_moves", f, len(key), *sizes, key, moves, limits, f, scale, *out)
    return out
