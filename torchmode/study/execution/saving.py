"""Store what a study's jobs give. One failed write neither ends the study nor loses a run."""

import time
import warnings

from torchmode.results.history import Record
from torchmode.study.execution.objectives import Objectives
from torchmode.study.execution.plan import Job
from torchmode.study.execution.time_slice import SliceResult
from torchmode.study.storage.store import Store

_RUN_TIME_PER_SAVE_TIME = 20


class Saver:
    def __init__(self, store: Store, objectives: Objectives) -> None:
        self._store, self._objectives = store, objectives
        self._due_at: dict[Job, float] = {}
        self._unstored: list[tuple[Job, SliceResult, tuple[Record, ...]]] = []
        self._has_warned = False

    def save_if_due(self, job: Job) -> None:
        """Keep an unfinished job's checkpoint up to date, at little cost."""
        began = time.monotonic()
        if began < self._due_at.get(job, 0.0):
            return
        try:
            self._objectives.record(job.task)
            self._store.save_checkpoint(job.run_ids, job.snapshot, job.seconds)
        except OSError as error:
            self._warn(error)
        self._due_at[job] = began + _RUN_TIME_PER_SAVE_TIME * (time.monotonic() - began)

    def add(self, job: Job, result: SliceResult, records: tuple[Record, ...]) -> None:
        """Store a finished job. If that fails, the next `add` or `flush` tries once more."""
        self.flush()
        self._unstored.append((job, result, records))
        try:
            self.flush()
        except OSError as error:
            self._warn(error)

    def flush(self) -> None:
        for job, result, records in self._unstored:
            assert result.final is not None
            self._objectives.record(job.task)
            environment = result.environment or {}
            self._store.add(job.run_ids, result.final, records, environment, job.seconds)
        self._unstored.clear()

    def _warn(self, error: OSError) -> None:
        if not self._has_warned:
            self._has_warned = True
            message = f"A save failed ({error}). The study goes on, and saving is tried again."
            warnings.warn(message, RuntimeWarning, stacklevel=1)
