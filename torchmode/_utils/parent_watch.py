"""Tie a worker process to its parent. Free of torch, since workers import this."""

import contextlib
import os
import signal
import threading
from typing import Any


def follow_parent(parent_pipe: Any) -> None:
    """Leave Ctrl-C to the parent, and exit when its end of `parent_pipe` closes."""
    signal.signal(signal.SIGINT, lambda *_: None)
    threading.Thread(target=_end_with_parent, args=(parent_pipe,), daemon=True).start()


def _end_with_parent(parent_pipe: Any) -> None:
    """Nothing is ever sent, so the wait ends when the other end closes, even by a kill."""
    with contextlib.suppress(EOFError, OSError):
        parent_pipe.recv_bytes()
    os._exit(0)
