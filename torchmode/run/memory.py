"""How much of the work fits at once."""

import functools
import sys
from typing import NamedTuple

import numpy as np
import torch

from torchmode import _dispatch
from torchmode._backends.device import free_memory
from torchmode._backends.select import choose_kernels
from torchmode._utils.host_memory import format_bytes
from torchmode._utils.out_of_memory import TooLargeError
from torchmode.algorithms.base import Algorithm
from torchmode.problem import Problem
from torchmode.problem.problem import objective_of

# On a CPU, the trials of a chunk stay in the cache, yet outweigh the cost of calling torch.
_CHUNK_BYTES = 3 << 20
_BOOKKEEPING_COLUMNS = 16  # what ranking costs a member, in variables' worth
_STATE_COPIES = 6  # population and archive: the old, the new and the result
_WORKING_COPIES = 80  # temporaries on a GPU without its kernels, which draws ten attempts at once
_REMEMBERED_BYTES = 1024  # for each member: the old and the new memory of discrete designs
_BYTES_PER_PAIR = 24
_LARGEST_TEMPORARY = 30 << 20
_MAX_PAIRS = 1 << 24


class Work(NamedTuple):
    """What decides the memory of an optimisation, apart from its device."""

    problem: Problem
    algorithm: Algorithm
    runs: int
    dtype: torch.dtype

    @property
    def n_obj(self) -> int:
        """Until a user's objective has been called, the least that is usual."""
        return self.problem.n_obj or 2

    @property
    def population_bytes(self) -> int:
        constraints = sum(width or 0 for width in objective_of(self.problem).reader.widths[1:])
        columns = self.problem.n_var + self.n_obj + constraints + 2
        member = columns * self.dtype.itemsize
        if any(self.problem.integer) or self.problem.variables is not None:
            member += _REMEMBERED_BYTES // _STATE_COPIES
        return self.algorithm.pop_size * member

    @property
    def state_bytes(self) -> int:
        """What all runs hold between steps."""
        return self.runs * self.population_bytes * _STATE_COPIES

    def __str__(self) -> str:
        return (
            f"{self.algorithm.name} with pop_size={self.algorithm.pop_size:,}, "
            f"{self.problem.n_var:,} variables and {self.runs:,} seed{'s' * (self.runs > 1)}"
        )


@functools.cache
def keep_freed_memory() -> None:
    """Spare every generation the page faults of fresh temporaries: a quarter of its time.

    glibc hands freed blocks back to the system, unless it has seen a larger one freed before.
    """
    np.empty(_LARGEST_TEMPORARY, dtype=np.uint8)


def fit(work: Work, device: torch.device, compile: bool | str) -> int:
    """`runs_per_chunk` with the kernels at hand. They are built if that may spare a refusal."""
    compile = "auto" if compile else False
    try:
        with _dispatch.using(choose_kernels(compile, device, 0)):
            return runs_per_chunk(work, device)
    except TooLargeError:
        with _dispatch.using(None):
            tables = work.algorithm.pairwise_bytes(work.n_obj)
        if work.state_bytes > min(tables, free_memory(device) or 0):
            raise
    with _dispatch.using(choose_kernels(compile, device, sys.maxsize)):
        return runs_per_chunk(work, device)


def runs_per_chunk(work: Work, device: torch.device) -> int:
    """How many runs to advance together on the present back end. Too large a work is refused."""
    size, on_gpu = work.algorithm.pop_size, _dispatch.is_gpu(device)
    pairs = min(4 * size * size, _MAX_PAIRS) * _BYTES_PER_PAIR
    pairs = max(pairs, work.algorithm.pairwise_bytes(work.n_obj))
    working = work.population_bytes * (_WORKING_COPIES if on_gpu else _STATE_COPIES) + pairs
    free = free_memory(device)
    if free is not None and work.state_bytes + working > free:
        one_fits = work.state_bytes // work.runs + working <= free
        fewer = ", or fewer seeds at a time: a seed gives the same result in any batch"
        raise TooLargeError(
            f"The runs need about {format_bytes(work.state_bytes + working)}, but {device} has "
            f"{format_bytes(free)}. They are of {work}. Use a smaller pop_size{fewer * one_fits}.",
            fewer_runs_may_fit=one_fits,
        )
    if on_gpu and free is not None:
        return max(1, (free - work.state_bytes) // (2 * working))
    member = (work.problem.n_var + _BOOKKEEPING_COLUMNS) * work.dtype.itemsize
    return max(1, min(_CHUNK_BYTES // (size * member), (1 << 29) // working))
