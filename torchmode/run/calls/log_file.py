"""An evaluation log that is open for a run: it answers from earlier lines, and appends new ones."""

import collections
import contextlib
import os
import time
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from torchmode.problem import Problem
from torchmode.problem.evaluation.per_design import DesignResult
from torchmode.problem.problem import objective_of
from torchmode.results import log_format
from torchmode.results.log_format import Entry, LogReader
from torchmode.run.calls.request import Request

_SECONDS_BETWEEN_SYNCS = 1.0  # a kill loses no line, and a power cut only the last few
_RECENT = 8


class LogFile:
    """The caller must be the file's only writer.

    Attributes:
        notes: What has been noted, by topic.
        take_notes: Gives what is to be noted beside a call, or at the end.
        recent: The last few evaluations of earlier runs that succeeded.
    """

    def __init__(self, path: Path, problem: Problem, dtype: str, by_design: bool) -> None:
        """With `by_design`, a line also answers for its design under another seed or number."""
        self.path, self._problem = path, problem
        self._replays_errors = objective_of(problem).keep_going
        # Hashes lead to the offsets of lines, so that a million of them take little memory.
        self._by_request: dict[int, int] = {}
        self._by_design: dict[int, int] = {}
        self.recent: list[Entry] = []
        self._unwritten, self._has_warned, self._synced_at = bytearray(), False, 0.0
        with contextlib.ExitStack() as stack:
            self._writer = stack.enter_context(path.open("ab", buffering=0))
            self._source = stack.enter_context(path.open("rb"))
            self._reader = LogReader(self._source, path)
            if self._reader.header is not None:
                log_format.check_same(path, self._reader.header, problem, dtype)
            self._index(by_design)
            self._drop_torn_line()
            if self._reader.header is None:
                self._write(log_format.header_line(problem, dtype))
            self._files = stack.pop_all()
        self.notes = dict(self._reader.notes)
        self.take_notes: Callable[[], dict[str, Any]] = dict
        self._calls = 0

    @property
    def known(self) -> int:
        """The number of evaluations that it can answer for."""
        return len(self._by_request)

    def forget(self) -> None:
        """Answer from none of the earlier lines."""
        self._by_request, self._by_design = {}, {}

    def replay(self, request: Request) -> DesignResult | None:
        """The result of the same design under the same seed and number."""
        entry = self._entry(self._by_request.get(hash(request)))
        return entry.as_result() if entry and entry[:3] == request else None

    def look_up(self, design: bytes) -> DesignResult | None:
        entry = self._entry(self._by_design.get(hash(design)))
        return entry.as_result() if entry and entry.design == design else None

    def append(self, results: Iterable[tuple[Request, DesignResult]], are_cached: bool) -> None:
        problem, line = self._problem, log_format.entry_line
        lines = [line(problem, *asked, found, are_cached) for asked, found in results]
        if not are_cached:
            self._calls += 1
            # Notes take milliseconds, so they are taken after 1, 2, 4, ... calls.
            if self._calls.bit_count() == 1 and (news := self._news(self.take_notes())):
                lines[0] = log_format.with_notes(lines[0], news)
        self._write(b"".join(lines))

    def note(self, notes: dict[str, Any]) -> None:
        """Write `notes` now, unless the log has them."""
        if news := self._news(notes):
            self._write(log_format.with_notes(b"", news))

    def _news(self, notes: dict[str, Any]) -> dict[str, Any]:
        news = {topic: one for topic, one in notes.items() if self.notes.get(topic) != one}
        self.notes |= news
        return news

    def close(self) -> None:
        with self._files:
            if self._calls:
                self.note(self.take_notes())
            self._has_warned, self._synced_at = False, 0.0
            self._write(b"", "It lacks the latest evaluations")

    def _entry(self, offset: int | None) -> Entry | None:
        return None if offset is None else self._reader.entry_at(offset)

    def _index(self, by_design: bool) -> None:
        recent: collections.deque[Entry] = collections.deque(maxlen=_RECENT)
        for offset, entry in self._reader.entries():
            if entry.has_raised and not self._replays_errors:
                continue  # that error ended a run, so its cause may have been fixed
            self._by_request[hash(entry[:3])] = offset
            if by_design and not entry.is_cached:
                self._by_design[hash(entry.design)] = offset
            if entry.status == "ok" and not entry.is_cached:
                recent.append(entry)
        self.recent = list(recent)
        if widths := self._reader.widths:
            objective_of(self._problem).reader.expect(list(widths), f"the log {self.path}")

    def _drop_torn_line(self) -> None:
        end = self._reader.end
        self._writer.truncate(end)
        self._source.seek(max(0, end - 1))
        if end and self._source.read(1) != b"\n":
            self._write(b"\n")

    def _write(self, lines: bytes, consequence: str = "The run goes on, and tries again") -> None:
        self._unwritten += lines
        try:
            while self._unwritten:
                del self._unwritten[: self._writer.write(self._unwritten)]
            if time.monotonic() - self._synced_at >= _SECONDS_BETWEEN_SYNCS:
                os.fsync(self._writer.fileno())
                self._synced_at = time.monotonic()
        except OSError as error:
            if not self._has_warned:
                self._has_warned = True
                message = f"The log {self.path} could not be written ({error}). {consequence}."
                warnings.warn(message, RuntimeWarning, stacklevel=1)
