"""C++ kernels of `rng.py`: random words and keys."""

from torch import Tensor

from torchmode._backends import conditions
from torchmode._backends.cpp.library import call, fill
from torchmode.rng import Key, child_keys, stream_words


@stream_words.register("cpp", when=conditions.STREAM)
def _(key: Key, count: int) -> Tensor:
    return fill(key.new_empty((*key.shape, count)), "stream_words", key, key.numel(), count, key)


@child_keys.register("cpp", when=conditions.STREAM)
def _(key: Key, count: int) -> tuple[Key, ...]:
    keys = key.new_empty((count, *key.shape))
    call("child_keys", key, key.numel(), count, key, keys)
    return keys.unbind()
