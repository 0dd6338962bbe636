"""Share the calls of a function of one design among processes."""

import collections
import contextlib
import itertools
import math
import multiprocessing.connection
import multiprocessing.util
import os
import threading
import time
import warnings
import weakref
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from torchmode.problem.evaluation.per_design import Arrivals, DesignResult, OneDesign
from torchmode.problem.evaluation.worker import Worker
from torchmode.problem.function import transfer

_IDLE_SECONDS = 5.0
_LONGEST_WAIT = 3600.0  # the system refuses one of several weeks


class Workers:
    """Processes that start when needed, and end when idle, dropped or left without their parent."""

    def __init__(self, count: int, timeout: float | None = None, is_noisy: bool = False) -> None:
        self.count, self.timeout, self._is_noisy = count, timeout, is_noisy
        self._streams: collections.Counter[str] = collections.Counter()
        self._lock = threading.RLock()
        self._pool: _Pool | None = None
        self._timer: threading.Timer | None = None

    def __reduce__(self) -> tuple[type, tuple[int, float | None, bool]]:
        return Workers, (self.count, self.timeout, self._is_noisy)

    def call_each(
        self, fn: OneDesign, x: np.ndarray, rows: Iterable[int], keep_going: bool, retries: int
    ) -> Arrivals:
        """As `per_design.call_each`, but in the order in which the calls end."""
        # Pickled anew each time: in a notebook, what the function refers to may have changed.
        function = _pickled(fn, self._is_noisy)
        with self._lock:
            if self._timer:
                self._timer.cancel()
            if self._pool is None or not self._pool.serves(function):
                self.close()
                self._pool = _Pool(self.count, function, self.timeout)
            try:
                arrivals = self._pool.call_each(x, iter(rows), keep_going, retries)
                with contextlib.closing(arrivals):
                    for row, result in arrivals:
                        yield row, result
                        self._check_stream(result.stream)
            finally:
                self._timer = threading.Timer(_IDLE_SECONDS, _close_idle, [weakref.ref(self)])
                self._timer.daemon = True
                self._timer.start()

    def _check_stream(self, stream: str) -> None:
        self._streams[stream] += 1
        if stream and self._streams[stream] == 2:
            warnings.warn(
                "The objective draws from a random generator of which each worker process has a "
                "copy, so their first calls got the same numbers, and later ones differ from those "
                "of workers=1. Give the problem noisy=True for a stream to each worker, or make "
                "the generator within the function, from a seed.",
                RuntimeWarning,
                stacklevel=1,
            )

    def close(self) -> None:
        with self._lock:
            if self._pool is not None:
                self._pool.close()
            self._pool = None


def _close_idle(reference: "weakref.ref[Workers]") -> None:
    if workers := reference():
        workers.close()


def _pickled(fn: OneDesign, is_noisy: bool) -> bytes:
    try:
        return transfer.pack((fn, is_noisy))
    except Exception as error:
        raise TypeError(
            f"The objective cannot be sent to worker processes: {error}. Open files, locks and "
            "connections inside it rather than outside, or use workers=1 and no timeout."
        ) from error


class _Call(NamedTuple):
    place: int
    """In the order in which the calls began."""
    row: int
    retries: int
    """How many are left."""
    earlier: DesignResult = DesignResult()


class _Pool:
    """The workers that hold one function. Each gets a design at a time, as soon as it is free."""

    def __init__(self, count: int, function: bytes, timeout: float | None) -> None:
        self._count, self._function, self._timeout = count, function, timeout
        self._idle: list[Worker] = []
        self._busy: dict[Worker, _Call] = {}
        self._owner = os.getpid()
        # Unlike weakref.finalize, this is sure to run before Python waits for its children.
        self.close = multiprocessing.util.Finalize(
            self, _close, (self._idle, self._busy), exitpriority=0
        )

    def serves(self, function: bytes) -> bool:
        return function == self._function and self._owner == os.getpid()

    def call_each(
        self, x: np.ndarray, rows: Iterator[int], keep_going: bool, retries: int
    ) -> Arrivals:
        waiting: Iterator[_Call] = (_Call(place, row, retries) for place, row in enumerate(rows))
        # The calls before an error are awaited, to blame the same design as one process would.
        first_error = math.inf
        try:
            while True:
                for call in itertools.islice(waiting, self._count - len(self._busy)):
                    self._begin(call, x, keep_going)
                if not any(call.place < first_error for call in self._busy.values()):
                    return
                for call, result in self._ended():
                    if result.has_failed and call.retries:
                        again = call._replace(retries=call.retries - 1, earlier=result)
                        self._begin(again, x, keep_going)
                        continue
                    yield call.row, result
                    if result.error is not None and not keep_going:
                        waiting, first_error = iter(()), min(first_error, call.place)
        finally:
            _kill(self._busy)

    def _begin(self, call: _Call, x: np.ndarray, keep_going: bool) -> None:
        while self._idle and not self._idle[-1].is_usable:
            self._idle.pop().kill()
        worker = self._idle.pop() if self._idle else Worker(self._function, self._timeout)
        self._busy[worker] = call
        worker.send(x[call.row], keep_going)

    def _ended(self) -> Iterator[tuple[_Call, DesignResult]]:
        """Wait for news from a worker or for a timeout, and give the calls that are over."""
        workers = list(self._busy)
        seconds = min(worker.deadline for worker in workers) - time.monotonic()
        connections = [worker.connection for worker in workers]
        ready = multiprocessing.connection.wait(connections, min(max(seconds, 0), _LONGEST_WAIT))
        for worker in workers:
            is_overdue = time.monotonic() >= worker.deadline
            if worker.connection in ready or (is_overdue and worker.connection.poll()):
                result = worker.receive()
            else:
                result = worker.time_out() if is_overdue else None
            if result is not None:
                call = self._busy.pop(worker)
                self._idle.append(worker)
                yield call, result.after(call.earlier)


def _kill(busy: dict[Worker, _Call]) -> None:
    while busy:
        busy.popitem()[0].kill()


def _close(idle: list[Worker], busy: dict[Worker, _Call]) -> None:
    _kill(busy)
    for worker in idle:
        worker.dismiss()
    for worker in idle:
        worker.close()
