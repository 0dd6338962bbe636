"""One number for each row, by which equal rows are found without comparing all their entries."""

import torch
from torch import Tensor

from torchmode import rng
from torchmode.ops.sorting import argsort, changes, unsort


def fingerprint(rows: Tensor) -> Tensor:
    """Hash `rows` [..., D] to int64 [...]. Different rows collide about once in 2**32 at worst.

    It is multilinear in their 32-bit words (Carter & Wegman 1979). Both zeros count as equal.
    """
    words = (rows + 0.0).contiguous().view(torch.int32).long()
    factors = rng.stream_words(words.new_zeros(()), words.shape[-1])
    return words.mul_(factors).sum(-1).add_(1)  # so that a row of zeros is not 0


def occurs_earlier(prints: Tensor) -> Tensor:
    """Whether each of `prints` [R, N] equals one before it."""
    order = argsort(prints)
    return unsort(~changes(prints.gather(-1, order)), order)


def remember(memory: Tensor, prints: Tensor) -> Tensor:
    """A `memory`, int32 [R, S] and at first all 0, that also holds `prints` [R, N].

    Each has one slot, where it replaces what was there. So about the last S are remembered.
    """
    slot, tag = _slot_and_tag(memory, prints)
    return memory.scatter(-1, slot, 0).scatter_reduce_(-1, slot, tag, "amax")


def is_remembered(memory: Tensor, prints: Tensor) -> Tensor:
    """Whether `memory` holds each of `prints` [R, N]."""
    slot, tag = _slot_and_tag(memory, prints)
    return memory.gather(-1, slot) == tag


def _slot_and_tag(memory: Tensor, prints: Tensor) -> tuple[Tensor, Tensor]:
    mixed = rng.hash_key(prints, 0)
    return rng.scale_to_range(mixed, memory.shape[-1]), (mixed >> 34).add_(1 << 30).int()
