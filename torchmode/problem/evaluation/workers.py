"""Worker processes for a function of one design. Free of torch, since they import this."""

import functools
import os
import pickle
import threading
import traceback
import weakref
from typing import Any

import numpy as np

from torchmode._utils.parent_watch import follow_parent
from torchmode.problem.evaluation.per_design import DesignResult, OneDesign, evaluate_each
from torchmode.problem.function import transfer

_IDLE_SECONDS = 5.0
_TASKS_PER_WORKER = 32  # enough to even out slow designs, and few enough to cost little


class WorkerDiedError(Exception):
    """A worker ended without an answer; the `__cause__` says how."""


class Workers:
    """Processes that start when needed, and end when idle, dropped or left without their parent."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._lock = threading.RLock()
        self._pool: _Pool | None = None
        self._timer: threading.Timer | None = None

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return Workers, (self.count,)

    def evaluate_each(self, fn: OneDesign, x: np.ndarray, keep_going: bool) -> list[DesignResult]:
        """As `per_design.evaluate_each`, with the same outcomes in the same order."""
        # Pickled anew each time: in a notebook, what the function refers to may have changed.
        function = _pickled(fn)
        with self._lock:
            if self._timer:
                self._timer.cancel()
            if self._pool is None or not self._pool.serves(function):
                self._pool = _Pool(self.count, function)
            pool = self._pool
            outcomes = pool.evaluate_each(x, keep_going)
            self._timer = threading.Timer(_IDLE_SECONDS, _close_idle, [weakref.ref(self)])
            self._timer.daemon = True
            self._timer.start()
            return outcomes

    def close(self) -> None:
        with self._lock:
            self._pool = None


def _close_idle(reference: "weakref.ref[Workers]") -> None:
    if workers := reference():
        workers.close()


def _pickled(fn: OneDesign) -> bytes:
    try:
        return transfer.pack(fn)
    except Exception as error:
        raise TypeError(
            f"The objective cannot be sent to worker processes: {error}. Open files, locks and "
            "connections inside it rather than outside, or use workers=1."
        ) from error


class _Pool:
    """Running processes that hold one function. They end when this is dropped."""

    def __init__(self, count: int, function: bytes) -> None:
        from loky import ProcessPoolExecutor
        from loky.backend.context import get_context

        context = get_context("loky")  # it does not run the main script again
        parent_pipe = context.Pipe(duplex=False)
        self._count, self._function = count, function
        self._executor = ProcessPoolExecutor(
            count, context=context, initializer=_start, initargs=(function, parent_pipe[0])
        )
        self._end = weakref.finalize(self, _shut_down, self._executor, parent_pipe, os.getpid())

    def serves(self, function: bytes) -> bool:
        return self._end.alive and function == self._function

    def evaluate_each(self, x: np.ndarray, keep_going: bool) -> list[DesignResult]:
        from loky import BrokenProcessPool

        shares = np.array_split(x, max(1, min(len(x), self._count * _TASKS_PER_WORKER)))
        outcomes: list[DesignResult] = []
        is_complete = False
        try:
            for task in [self._executor.submit(_work, share, keep_going) for share in shares]:
                outcomes += task.result()
                if not keep_going and outcomes and outcomes[-1].error is not None:
                    return outcomes
            is_complete = True
            return outcomes
        except BrokenProcessPool as error:
            raise WorkerDiedError from error
        finally:
            if not is_complete:  # nobody will wait for the evaluations that are under way
                self._executor.shutdown(kill_workers=True)
                self._end()


def _shut_down(executor: Any, parent_pipe: tuple[Any, Any], owner: int) -> None:
    if os.getpid() == owner:
        # The garbage collector may call this in one of the executor's own threads.
        executor.shutdown(wait=not threading.current_thread().name.startswith(_EXECUTOR_THREADS))
    for end in parent_pipe:
        end.close()


_EXECUTOR_THREADS = ("ExecutorManagerThread", "QueueFeederThread")

# What follows runs in the workers.

_received: list[bytes] = []


def _start(function: bytes, parent_pipe: Any) -> None:
    _received.append(function)
    follow_parent(parent_pipe)


@functools.cache
def _function() -> OneDesign:
    return transfer.unpack(_received[0])


def _work(x: np.ndarray, keep_going: bool) -> list[DesignResult]:
    return [
        outcome if outcome.error is None else DesignResult(error=_portable(outcome.error))
        for outcome in evaluate_each(_function(), x, keep_going)
    ]


def _portable(error: BaseException) -> BaseException:
    """`error` with its traceback as a note, or a stand-in if it would not survive pickling."""
    import cloudpickle

    trace = "".join(traceback.format_exception(error)).rstrip()
    try:
        is_portable = str(pickle.loads(cloudpickle.dumps(error))) == str(error)
    except Exception:
        is_portable = False
    sent = error if is_portable else RuntimeError(f"{type(error).__name__}: {error}")
    sent.add_note(f"In the worker:\n{trace}")
    return sent
