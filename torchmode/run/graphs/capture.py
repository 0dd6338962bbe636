"""Capture a function as a CUDA graph, and leave torch in order if that fails.

`torch.cuda.graph` would empty the allocator's cache each time, and stay on its own stream after
an error.
"""

import contextlib
import gc
import threading
from collections.abc import Callable, Iterator
from typing import Any

import torch

_capturing = threading.Lock()  # torch allows a process one capture at a time
_streams: dict[torch.device, torch.cuda.Stream] = {}  # just one each, as a stream caches memory


def capture(
    function: Callable[[], Any], device: torch.device, pool: Any
) -> tuple[torch.cuda.CUDAGraph, Any]:
    """The graph of `function`, and its result, whose tensors each replay fills.

    Args:
        function: It is called twice: once to warm the stream up, and once without effect.
        device: The GPU that it works on.
        pool: That of an earlier graph whose memory this one may share, or `None`.
    """
    with _capturing, _aside(device), _without_collection():
        function()
        try:
            return _recorded(function, pool)
        except RuntimeError:
            # Until some capture ends well, torch's generator would refuse the user random numbers.
            with contextlib.suppress(RuntimeError):
                _recorded(lambda: torch.zeros(1, device=device), None)
            raise


def _recorded(function: Callable[[], Any], pool: Any) -> tuple[torch.cuda.CUDAGraph, Any]:
    graph = torch.cuda.CUDAGraph()
    # The generator makes tensors here, which a user's own capture must be able to write into.
    with torch.inference_mode(False):
        graph.capture_begin(pool=pool, capture_error_mode="thread_local")
    try:
        return graph, function()
    finally:
        graph.capture_end()


@contextlib.contextmanager
def _aside(device: torch.device) -> Iterator[None]:
    """Work on a stream that allows captures, in its turn among the work of the current one."""
    if device not in _streams:
        _streams[device] = torch.cuda.Stream(device)
    stream, current = _streams[device], torch.cuda.current_stream(device)
    stream.wait_stream(current)
    try:
        with torch.cuda.stream(stream):
            yield
    finally:
        current.wait_stream(stream)


@contextlib.contextmanager
def _without_collection() -> Iterator[None]:
    """The garbage may hold an old graph, and freeing one spoils a capture."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
