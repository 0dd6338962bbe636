"""Other processes that run time slices: on this machine's cores, or on a Ray cluster."""

import contextlib
import logging
import os
import re
import socket
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import Any, NamedTuple

from torchmode._utils.checks import check_choice
from torchmode._utils.lazy import require
from torchmode._utils.parent_watch import follow_parent
from torchmode.study.execution.time_slice import PackedSlice, advance_packed

_ONE_THREAD = {"OMP_NUM_THREADS": "1"}
# A Ray that serves one study listens on this machine alone, and sends no usage statistics.
_PRIVATE_RAY = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}


class WorkerPool(NamedTuple):
    size: int
    submit: Callable[[PackedSlice], "Future[bytes]"]
    """The future raises if the worker dies."""
    device: str = "cpu"


@contextlib.contextmanager
def local_workers(size: int) -> Iterator[WorkerPool]:
    """Each process has a pool of its own, so that a crash is blamed on the right batch."""
    import loky
    from loky.backend.context import get_context

    context = get_context("loky")  # it does not run the main script again
    parent_pipe = context.Pipe(duplex=False)
    last: dict[Any, Future[bytes]] = {}

    def submit(packed: PackedSlice) -> "Future[bytes]":
        pool = next((pool for pool, future in last.items() if future.done()), None)
        if pool is not None:
            try:
                last[pool] = pool.submit(advance_packed, packed)
                return last[pool]
            except loky.BrokenProcessPool:
                del last[pool]
                pool.shutdown(kill_workers=True)
        pool = loky.ProcessPoolExecutor(
            1, context=context, initializer=follow_parent, initargs=parent_pipe[:1], env=_ONE_THREAD
        )
        last[pool] = pool.submit(advance_packed, packed)
        return last[pool]

    try:
        yield WorkerPool(size, submit)
    finally:
        for pool in last:
            pool.shutdown(kill_workers=True)
        for end in parent_pipe:
            end.close()


@contextlib.contextmanager
def _environment(defaults: dict[str, str]) -> Iterator[None]:
    added = {name: value for name, value in defaults.items() if name not in os.environ}
    os.environ.update(added)
    try:
        yield
    finally:
        for name in added:
            os.environ.pop(name, None)


def _check_reachable(address: str) -> None:
    """Ray itself would try a mistyped address for many minutes."""
    parts = re.fullmatch(r"(?:ray://)?\[?([^/]+?)\]?:(\d+)", address)
    if parts is None:
        return
    try:
        socket.create_connection((parts[1], int(parts[2])), timeout=10).close()
    except (OSError, OverflowError) as error:
        raise ConnectionError(
            f"No Ray cluster answers at {address} ({error}). Give the address that `ray start "
            "--head` printed, or none to start Ray on this machine."
        ) from None


@contextlib.contextmanager
def ray_workers(address: str | None, device: str) -> Iterator[WorkerPool]:
    """The cluster at `address`; without one, the Ray that is in use, or else a new local one."""
    check_choice("device for a Ray cluster", device, ["auto", "cpu", "cuda"])
    address = address or os.environ.get("RAY_ADDRESS")
    with contextlib.ExitStack() as stack:
        with _environment({} if address else _PRIVATE_RAY):
            ray = require("ray", "ray")
            if not ray.is_initialized():
                _check_reachable(address or "")
                local = {} if address else {"include_dashboard": False}
                ray.init(address or "local", logging_level=logging.ERROR, **local)
                stack.callback(ray.shutdown)
        resources = ray.cluster_resources()
        gpus = 0 if device == "cpu" else int(resources.get("GPU", 0))
        if device == "cuda" and not gpus:
            raise ValueError(
                'device="cuda" was asked for, but the Ray cluster has no GPU. Use device="auto".'
            )
        # Without max_calls=0, Ray starts a new process for each call that has a GPU.
        options = {"num_cpus": 1, "num_gpus": min(gpus, 1), "max_retries": 0, "max_calls": 0}
        remote = ray.remote(**options)(advance_packed)
        yield WorkerPool(
            gpus or max(1, int(resources.get("CPU", 0))),
            lambda packed: remote.remote(packed).future(),
            device if gpus else "cpu",
        )
