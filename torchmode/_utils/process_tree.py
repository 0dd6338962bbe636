"""A worker process that takes all that it has started with it, however it ends.

The worker is the child of a small guard process. A thread of the worker could not do the job: it
dies in a crash, and never runs while native code holds the interpreter's lock. This module is free
of numpy, whose threads would make the guard's fork unsafe.
"""

import contextlib
import ctypes
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any

import psutil

_PR_SET_CHILD_SUBREAPER = 36
_SIGNAL_EXIT = 128  # as a shell reports a death by a signal


class GuardedProcess:
    """Runs `target(connection, *arguments)` in a new process.

    Attributes:
        connection: This end of the process's connection.
    """

    def __init__(self, target: Callable[..., None], *arguments: Any) -> None:
        from loky.backend.context import get_context

        context = get_context("loky")  # it does not run the main script again
        self.connection, their_connection = context.Pipe()
        their_lifeline, self._lifeline = context.Pipe(duplex=False)
        job = pickle.dumps((target, arguments))
        self._guard = context.Process(target=_guard, args=(job, their_connection, their_lifeline))
        with their_connection, their_lifeline:
            self._guard.start()

    def end(self, patience: float = 0.0) -> None:
        """Kill the process and its descendants, once it has had `patience` seconds to return."""
        self._guard.join(patience)
        with contextlib.suppress(OSError):
            self._lifeline.send_bytes(b"")  # a fork of this process may hold the pipe open
        self._guard.join()
        self._lifeline.close()
        self.connection.close()

    def describe_exit(self) -> str:
        code = self._guard.exitcode
        with contextlib.suppress(ValueError):
            return f"the signal {signal.Signals(-code if code < 0 else code - _SIGNAL_EXIT).name}"
        return f"exit code {code}"


def _guard(job: bytes, connection: Any, lifeline: Any) -> None:
    if hasattr(os, "fork"):
        os.setsid()  # Ctrl-C is the parent's to handle, and must not pass for a failed call
        _adopt_orphans()
        if worker := os.fork():
            connection.close()
            _watch(worker, lifeline)
        lifeline.close()
        os.setpgid(0, 0)
    else:
        signal.signal(signal.SIGINT, lambda *_: None)
        _when_cut(lifeline, _end_unguarded)
    target, arguments = pickle.loads(job)
    target(connection, *arguments)


def _adopt_orphans() -> None:
    """On Linux, a program that detaches itself then remains a descendant."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, *map(ctypes.c_ulong, (1, 0, 0, 0)))


def _watch(worker: int, lifeline: Any) -> None:
    """Wait until the worker ends or is to be ended, and exit as it did when nothing is left."""
    _when_cut(lifeline, _kill_descendants)
    signal.signal(signal.SIGTERM, lambda *_: _kill_descendants())
    ended, status = os.wait()
    while ended != worker:
        ended, status = os.wait()
    with contextlib.suppress(OSError):
        os.killpg(worker, signal.SIGKILL)
    with contextlib.suppress(ChildProcessError):
        while _kill_descendants():  # one of them may have started another meanwhile
            os.wait()
    code = os.waitstatus_to_exitcode(status)
    os._exit(code if code >= 0 else _SIGNAL_EXIT - code)


def _when_cut(lifeline: Any, act: Callable[[], object]) -> None:
    """`act` once the parent says so, or its end of the pipe closes, even by a kill."""

    def wait() -> None:
        with contextlib.suppress(EOFError, OSError):
            lifeline.recv_bytes()
        act()

    threading.Thread(target=wait, daemon=True).start()


def _end_unguarded() -> None:
    _kill_descendants()
    os._exit(1)


def _kill_descendants() -> bool:
    """Returns whether there was any that could be killed."""
    has_killed = False
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            process.kill()
            has_killed = True
    return has_killed
