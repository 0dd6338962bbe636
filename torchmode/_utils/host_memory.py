"""The memory that this process may use on the host. Free of torch, to load fast."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

_PROCESS = Path("/proc/self")
_CGROUPS = Path("/sys/fs/cgroup")
_MAX_GIB_SHOWN = 10**15
_BYTES_PER_VARIABLE = 256


def host_memory() -> int | None:
    """The least of the machine's memory and of this process's limits, where the system tells."""
    if sys.platform == "win32":
        return None
    physical = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return min([physical, *_cgroup_limits(), *_ulimits()])


def check_problem_size(name: str, count: int) -> int:
    """Return a `count` of variables or objectives, unless their bounds and names cannot fit."""
    needed, free = count * _BYTES_PER_VARIABLE, host_memory()
    if free is not None and needed > free:
        raise MemoryError(
            f"{name} is so large that the problem alone would take {format_bytes(needed)}, but "
            f"this process has {format_bytes(free)}. Give a smaller {name}."
        )
    return count


def format_bytes(count: int) -> str:
    if count >= _MAX_GIB_SHOWN << 30:
        return f"{_MAX_GIB_SHOWN:,} GiB or more"
    return f"{count / 2**30:,.1f} GiB" if count >= 100 << 20 else f"{count / 2**20:.1f} MiB"


def _read(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace").strip()
    except OSError:
        return ""


def _cgroup_limits() -> Iterator[int]:
    """Those of the process's own group and of all groups above it, as containers and Slurm set."""
    for line in _read(_PROCESS / "cgroup").splitlines() or ["0::/"]:
        controllers, _, group = line.partition(":")[2].partition(":")
        if not controllers:
            root, name = _CGROUPS, "memory.max"
        elif "memory" in controllers.split(","):  # version 1
            root, name = _CGROUPS / "memory", "memory.limit_in_bytes"
        else:
            continue
        own = Path(group.lstrip("/"))
        for folder in (own, *own.parents):
            if (text := _read(root / folder / name)).isdecimal():
                yield int(text)


def _ulimits() -> Iterator[int]:
    """What is left under `ulimit -v` and `ulimit -d`. Torch's libraries take much of the first."""
    import resource

    for kind, statm_field in ((resource.RLIMIT_AS, 0), (resource.RLIMIT_DATA, 5)):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            pages = _read(_PROCESS / "statm").split()
            used = int(pages[statm_field]) * resource.getpagesize() if pages else 0
            yield max(0, limit - used)
