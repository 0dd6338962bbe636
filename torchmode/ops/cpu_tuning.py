"""Plain torch expressions, written the way that a CPU without the C++ kernels runs them fastest.

Each docstring gives the expression that the helper stands for. None changes a result, and none
reads a value back from a GPU.
"""

from collections.abc import Callable

import torch
from torch import Tensor

from torchmode._dispatch import on_host
from torchmode._utils.tensors import same_size_integer, sum_in_order

_MAX_COLUMNS_UNROLLED = 8


def as_columns(rows: Tensor) -> Tensor:
    """`rows.mT`, copied so that the long axis is contiguous and loops over it vectorise."""
    return rows.mT.contiguous()


def any_column(flags: Tensor) -> Tensor:
    """`flags.any(-1)`, several times faster where that axis is short."""
    if on_host(flags) and 0 < flags.shape[-1] <= _MAX_COLUMNS_UNROLLED:
        return sum_in_order(flags)
    return flags.any(-1)


def blend(chosen: Tensor, if_one: Tensor, if_zero: Tensor) -> Tensor:
    """`torch.where(chosen == 1, if_one, if_zero)` for zeros and ones. It may overwrite `chosen`.

    `where` branches, and random choices make it five times slower than this arithmetic on the bit
    patterns.
    """
    integer = same_size_integer(if_one.dtype)
    one, zero = if_one.view(integer), if_zero.view(integer)
    return chosen.to(integer).mul_(one - zero).add_(zero).view(if_one.dtype)


def pairwise_all(compare: Callable[..., Tensor], ones: Tensor, others: Tensor) -> Tensor:
    """`compare(ones[..., None], others[:, :, None]).all(1)` as floats: 1 for true, 0 for false.

    `ones` [R, K, A] and `others` [R, K, B] give [R, A, B]. Comparing into floats is vectorised;
    comparing into bools is not.
    """
    table = ones.new_empty(len(ones), ones.shape[-1], others.shape[-1])
    scratch = torch.empty_like(table)
    compare(ones[:, 0, :, None], others[:, 0, None], out=table)
    for k in range(1, ones.shape[1]):
        table *= compare(ones[:, k, :, None], others[:, k, None], out=scratch)
    return table


def known_all(flags: Tensor) -> bool:
    """`flags.all()`, for a shortcut that may be missed: False on a GPU, which is not asked."""
    return on_host(flags) and bool(flags.all())


def runs_to_process(needed: Tensor) -> Tensor | slice:
    """An index of at least the runs where `needed` [R]: just those, or on a GPU all."""
    return needed.nonzero()[:, 0] if on_host(needed) else slice(None)


def rounds_per_check(like: Tensor, usual: int) -> int:
    """How many rounds a loop makes between tests for its end, if spare rounds do no harm.

    The test is free on a CPU. A GPU waits at each, so it first makes the `usual` number.
    """
    return 1 if on_host(like) else usual
