"""Other processes that run time slices: on this machine's cores, or on a Ray cluster."""

import contextlib
import logging
import os
import re
import socket
import sys
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from typing import Any, NamedTuple

import torch

from torchmode._utils.checks import check_choice
from torchmode._utils.lazy import require
from torchmode._utils.parent_watch import follow_parent
from torchmode.study.execution.time_slice import PackedSlice, advance_packed

_ONE_THREAD = {"OMP_NUM_THREADS": "1"}
# A Ray that serves one study listens on this machine alone, and sends no usage statistics.
_JOINS_OTHERS = "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"
_PRIVATE_RAY = {"RAY_USAGE_STATS_ENABLED": "0", _JOINS_OTHERS: "0"}


class WorkerPool(NamedTuple):
    size: Callable[[], int]
    """How many time slices can run at once now."""
    submit: Callable[[PackedSlice], "Future[bytes]"]
    """The future raises if the worker dies."""
    device: str = "cpu"
    may_grow: bool = False
    """A cluster's autoscaler adds nodes only while time slices wait for one."""


def usable_cores() -> int:
    """One for each of torch's threads, but no more than a container's CPU quota allows."""
    if torch.get_num_threads() == 1:
        return 1
    import loky

    return min(torch.get_num_threads(), loky.cpu_count())


@contextlib.contextmanager
def local_workers(size: int, device: str = "cpu") -> Iterator[WorkerPool]:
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
        yield WorkerPool(lambda: size, submit, device)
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


@contextlib.contextmanager
def _on_loopback() -> Iterator[None]:
    """Ray reads this variable once, on import, which a user's script may have done long ago."""
    constants = getattr(sys.modules.get("ray._private.ray_constants"), "__dict__", {})
    before = constants.get("ENABLE_RAY_CLUSTER")
    if os.environ[_JOINS_OTHERS] == "0":
        constants["ENABLE_RAY_CLUSTER"] = False
    try:
        yield
    finally:
        constants["ENABLE_RAY_CLUSTER"] = before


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
    ray = require("ray", "ray")
    with contextlib.ExitStack() as stack:
        is_private = not (address or ray.is_initialized())
        if is_private:
            with _environment(_PRIVATE_RAY):
                stack.enter_context(_on_loopback())
                ray.init("local", logging_level=logging.ERROR, include_dashboard=False)
            stack.callback(ray.shutdown)
        elif not ray.is_initialized():
            _check_reachable(address or "")
            ray.init(address, logging_level=logging.ERROR)
            stack.callback(ray.shutdown)
        unit = _choose_unit(ray.cluster_resources(), device)
        # Without max_calls=0, Ray starts a new process for each call that has a GPU.
        options = {"num_cpus": 1, "num_gpus": int(unit == "GPU"), "max_retries": 0, "max_calls": 0}
        remote = ray.remote(**options)(advance_packed)
        yield WorkerPool(
            lambda: max(1, int(ray.cluster_resources().get(unit, 0))),
            lambda packed: remote.remote(packed).future(),
            device if unit == "GPU" else "cpu",
            may_grow=not is_private,
        )


def _choose_unit(resources: Mapping[str, float], device: str) -> str:
    """What a time slice occupies: a "GPU" or a "CPU"."""
    has_gpu = resources.get("GPU", 0) >= 1
    is_scaled_to_zero = not (has_gpu or resources.get("CPU"))
    if device == "cuda" and not (has_gpu or is_scaled_to_zero):
        raise ValueError(
            'device="cuda" was asked for, but the Ray cluster has no GPU. Use device="auto", or '
            "start a node with a GPU first."
        )
    if is_scaled_to_zero:
        advice = ' It will use CPUs; give device="cuda" to ask for GPUs.' * (device == "auto")
        print(f"The Ray cluster has no workers yet, so the study waits.{advice}", file=sys.stderr)
    return "GPU" if device == "cuda" or (has_gpu and device == "auto") else "CPU"
