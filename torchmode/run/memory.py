"""How much of the work fits at once."""

import functools
import os
from pathlib import Path

import numpy as np
import torch

from torchmode.algorithms.base import Algorithm
from torchmode.problem import Problem

# On a CPU, the trials of a chunk stay in the cache, yet outweigh the cost of calling torch.
_CHUNK_BYTES = 3 << 20
_BOOKKEEPING_COLUMNS = 16  # what ranking costs a member, in variables' worth
_STATE_COPIES = 6  # population and archive: the old, the new and the result
_WORKING_COPIES = 80  # temporaries on a GPU, which draws ten attempts at once
_REMEMBERED_BYTES = 1024  # for each member: the old and the new memory of discrete designs
_BYTES_PER_PAIR = 24
_LARGEST_TEMPORARY = 30 << 20
_MAX_PAIRS = 1 << 24


@functools.cache
def keep_freed_memory() -> None:
    """Spare every generation the page faults of fresh temporaries: a quarter of its time.

    glibc hands freed blocks back to the system, unless it has seen a larger one freed before.
    """
    np.empty(_LARGEST_TEMPORARY, dtype=np.uint8)


def free_memory(device: torch.device) -> int | None:
    """The bytes that this process may use on `device`, where the system tells."""
    if device.type == "cuda":
        cached = torch.cuda.memory_reserved(device) - torch.cuda.memory_allocated(device)
        return torch.cuda.mem_get_info(device)[0] + cached
    limits = []
    if hasattr(os, "sysconf") and "SC_PHYS_PAGES" in os.sysconf_names:
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    container = Path("/sys/fs/cgroup/memory.max")
    if container.is_file() and (text := container.read_text(encoding="ascii").strip()).isdigit():
        limits.append(int(text))
    return min(limits, default=None)


def runs_per_chunk(
    problem: Problem, algorithm: Algorithm, runs: int, device: torch.device, dtype: torch.dtype
) -> int:
    """How many runs to advance together. Work that cannot fit is refused."""
    size, n_obj = algorithm.pop_size, problem.n_obj or 2
    population = size * (problem.n_var + n_obj + 2) * dtype.itemsize
    if any(problem.integer) or problem.variables is not None:
        population += size * _REMEMBERED_BYTES // _STATE_COPIES
    kept = runs * population * _STATE_COPIES
    pairs = min(4 * size * size, _MAX_PAIRS) * _BYTES_PER_PAIR
    pairs = max(pairs, algorithm.pairwise_bytes(n_obj))
    working = population * (_WORKING_COPIES if device.type == "cuda" else _STATE_COPIES) + pairs
    free = free_memory(device)
    if free is not None and kept + working > free:
        raise MemoryError(
            f"{runs:,} seeds of {algorithm.name} with pop_size={size:,} and {problem.n_var:,} "
            f"variables need about {(kept + working) / 2**30:,.1f} GiB, but {device} has "
            f"{free / 2**30:,.1f} GiB. Use a smaller pop_size, or fewer seeds at a time: a seed "
            "gives the same result in any batch."
        )
    if device.type == "cuda" and free is not None:
        return max(1, (free - kept) // (2 * working))
    cached = _CHUNK_BYTES // (size * (problem.n_var + _BOOKKEEPING_COLUMNS) * dtype.itemsize)
    return max(1, min(cached, (1 << 29) // working))
