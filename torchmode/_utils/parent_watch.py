"""Tie a worker process to its parent. Free of torch, since workers import this."""

import contextlib
import os
import signal
import threading
from typing import Any


def follow_parent(lifeline: Any) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it. `lifeline` is the end of a pipe."""
    signal.signal(signal.SIGINT, lambda *_: None)
    threading.Thread(target=_end_with_parent, args=(lifeline,), daemon=True).start()


def _end_with_parent(lifeline: Any) -> None:
    """Nothing is ever sent, so the wait ends when the other end closes, even by a kill."""
    with contextlib.suppress(EOFError, OSError):
        lifeline.recv_bytes()
    os._exit(0)
