"""One process that calls a function of one design. Free of torch, since it imports this."""

import contextlib
import math
import pickle
import sys
import time
from typing import Any

import cloudpickle
import numpy as np

from torchmode._utils.process_tree import GuardedProcess
from torchmode.problem.evaluation.per_design import (
    CallError,
    CallTimeoutError,
    DesignResult,
    call,
    users_traceback,
)
from torchmode.problem.function import transfer
from torchmode.problem.function.generators import Generators

_SECONDS_TO_EXIT = 5.0  # for the function's exit handlers and unwritten files
_READY = "ready"


class Worker:
    """The parent's side of it.

    Attributes:
        connection: Is readable when there is something to `receive`.
    """

    def __init__(self, function: bytes, timeout: float | None) -> None:
        self._process = GuardedProcess(_serve, function)
        self.connection = self._process.connection
        self._timeout = timeout or math.inf
        self._is_ready = False
        self._began = 0.0

    @property
    def is_usable(self) -> bool:
        """Whether, being idle, it still lives."""
        return not self.connection.closed and not self.connection.poll()

    @property
    def deadline(self) -> float:
        """When the call under way is overdue. The start of the process is no part of a call."""
        return self._began + self._timeout if self._is_ready else math.inf

    def send(self, design: np.ndarray, keep_going: bool) -> None:
        self._began = time.monotonic()
        with contextlib.suppress(OSError):  # `receive` tells of its death
            self.connection.send((design.tolist(), keep_going))

    def receive(self) -> DesignResult | None:
        """The result of the call under way, or `None` if that has only just begun."""
        try:
            message = self.connection.recv()
        except (EOFError, OSError):
            return self._died()
        if isinstance(message, BaseException):
            raise message
        if message == _READY:
            self._is_ready, self._began = True, time.monotonic()
            return None
        return message

    def time_out(self) -> DesignResult:
        seconds = time.monotonic() - self._began
        self.kill()
        error = CallTimeoutError(f"The call was ended after timeout={self._timeout:g} seconds")
        return DesignResult(error=error, seconds=seconds)

    def dismiss(self) -> None:
        """Tell an idle worker to exit. `close` waits for it."""
        with contextlib.suppress(OSError):
            self.connection.send(None)

    def close(self) -> None:
        self._process.end(_SECONDS_TO_EXIT if self._is_ready else 0.0)

    def kill(self) -> None:
        self._process.end()

    def _died(self) -> DesignResult:
        seconds = time.monotonic() - self._began
        self._process.end(_SECONDS_TO_EXIT)
        how = self._process.describe_exit()
        if not self._is_ready:
            raise RuntimeError(
                f"A worker process died with {how} before it had loaded the objective. Look at "
                "what it printed, and at what the objective's modules do when they are imported."
            )
        error = CallError(f"Its worker process died with {how}")
        return DesignResult(error=error, seconds=seconds)


# What follows runs in the worker.


def _serve(connection: Any, function: bytes) -> None:
    with contextlib.suppress(EOFError, OSError):  # the parent has gone
        try:
            fn, is_noisy = transfer.unpack(function)
        except Exception as error:
            error.add_note("A worker process could not load the objective.")
            _send(connection, _portable(error))
            return
        # Unless noise was declared, a first draw may build a model that all workers must share.
        generators = Generators(fn, with_global=True)
        if is_noisy:
            generators.reseed()
        _send(connection, _READY)
        for design, keep_going in iter(connection.recv, None):
            try:
                result = call(fn, np.array(design), keep_going)
                stream = generators.reseed(generators.drawn())
                answer: Any = _portable_result(result)._replace(stream=stream)
            except SystemExit as error:
                answer = DesignResult(error=_portable(error))
            except BaseException as error:  # what would stop the run in the parent, too
                answer = _portable(error)
            _send(connection, answer)


def _send(connection: Any, message: Any) -> None:
    for stream in (sys.stdout, sys.stderr):  # a later call may end in a kill
        with contextlib.suppress(AttributeError, OSError, ValueError):
            stream.flush()
    connection.send_bytes(cloudpickle.dumps(message))


def _portable_result(result: DesignResult) -> DesignResult:
    if result.error is not None:
        return result._replace(error=_portable(result.error))
    extras = {name: one if _survives(one) else repr(one) for name, one in result.extras.items()}
    return result._replace(extras=extras)


def _portable(error: BaseException) -> BaseException:
    """`error` with its traceback as a note, or a stand-in if it would not survive pickling."""
    trace = users_traceback(error)
    is_portable = _survives(error) and str(_copy(error)) == str(error)
    sent = error if is_portable else RuntimeError(f"{type(error).__name__}: {error}")
    sent.add_note(f"In the worker:\n{trace}")
    return sent


def _survives(value: Any) -> bool:
    try:
        _copy(value)
    except Exception:
        return False
    return True


def _copy(value: Any) -> Any:
    return pickle.loads(cloudpickle.dumps(value))
