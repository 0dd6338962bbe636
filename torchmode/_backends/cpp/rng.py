"""C++ kernels of `rng.py`: random words."""

from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import fill
from torchmode.rng import Key, stream_words


@stream_words.register("cpp", when=conditions.STREAM)
def _(key: Key, count: int) -> Tensor:
    return fill(key.new_empty((*key.shape, count)), "stream_words", key, key.numel(), count, key)
