"""One number for each row, by which equal rows are found without comparing all their entries."""

import math

import torch
from torch import Tensor

from torchmode import rng
from torchmode._dispatch import dispatched
from torchmode._utils.tensors import arange
from torchmode.ops.sorting import argsort, changes, unsort
from torchmode.population import take


@dispatched
def fingerprint(rows: Tensor) -> Tensor:
    """Hash `rows` [..., D] to int64 [...]. Different rows collide about once in 2**32 at worst.

    It is multilinear in their 32-bit words (Carter & Wegman 1979). Both zeros count as equal.
    """
    words = (rows + 0.0).contiguous().view(torch.int32).long()
    factors = rng.stream_words(words.new_zeros(()), words.shape[-1])
    return words.mul_(factors).sum(-1).add_(1)  # so that a row of zeros is not 0


@dispatched
def member_prints(rows: Tensor, violation: Tensor) -> Tensor:
    """The fingerprints [R, N] of a population's `rows`, and 0 for a vacant slot."""
    return fingerprint(rows) * (violation < math.inf)


@dispatched
def locate(prints: Tensor, pages: tuple[Tensor, ...]) -> Tensor:
    """Where each of `prints` [R, K] first stands in the joined `pages`; -1 if nowhere, or if 0."""
    known = torch.cat(pages, 1)
    order = argsort(known)
    place = torch.searchsorted(known.gather(-1, order), prints).clamp_(max=known.shape[1] - 1)
    index = order.gather(-1, place)
    return index.masked_fill_((known.gather(-1, index) != prints) | (prints == 0), -1)


@dispatched
def take_located(index: Tensor, pages: tuple[Tensor, ...], blank: float) -> Tensor:
    """The rows [R, K, W] of `pages` [R, ..., W] that `locate` found, and `blank` for the others."""
    rows = take(torch.cat(pages, 1), index.clamp(min=0))
    return rows.masked_fill_((index < 0)[..., None], blank)


def occurs_earlier(prints: Tensor) -> Tensor:
    """Whether each of `prints` [R, N] equals one before it."""
    order = argsort(prints)
    return unsort(~changes(prints.gather(-1, order)), order)


def remember(memory: Tensor, prints: Tensor) -> Tensor:
    """A `memory`, int32 [R, S] and at first all 0, that also holds `prints` [R, N].

    Each has one slot, where it replaces what was there. So about the last S are remembered.
    """
    slot, tag = _slot_and_tag(memory, prints)
    size = memory.shape[-1]
    # Writes to one slot would race on a GPU, so all but the first go to spare slots of their own.
    slot = torch.where(occurs_earlier(slot), size + arange(slot.shape[-1], slot), slot)
    return torch.cat([memory, tag], -1).scatter_(-1, slot, tag)[:, :size]


def is_remembered(memory: Tensor, prints: Tensor) -> Tensor:
    """Whether `memory` holds each of `prints` [R, N]."""
    slot, tag = _slot_and_tag(memory, prints)
    return memory.gather(-1, slot) == tag


def _slot_and_tag(memory: Tensor, prints: Tensor) -> tuple[Tensor, Tensor]:
    mixed = rng.hash_key(prints, 0)
    return rng.scale_to_range(mixed, memory.shape[-1]), (mixed >> 34).add_(1 << 30).int()
