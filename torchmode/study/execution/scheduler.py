"""Take a study's jobs to their end, one time slice after another, and store what each gives."""

import collections
import time
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial

import cloudpickle

from torchmode.problem.evaluation.adapters import OneAtATime
from torchmode.problem.problem import objective_of
from torchmode.run.batch import Snapshot
from torchmode.study.config.schema import Study
from torchmode.study.execution import time_slice
from torchmode.study.execution.plan import Job
from torchmode.study.execution.time_slice import PackedSlice, SliceResult, SliceSpec
from torchmode.study.execution.workers import WorkerPool, local_workers
from torchmode.study.storage.store import Store

_SECONDS_PER_SLICE = 2.0
# Workers take about three seconds to start, so they are called in for work of several times that.
_SECONDS_WORTH_WORKERS = 12.0
_MIN_SECONDS_MEASURED = 1.0
_RUN_TIME_PER_SAVE_TIME = 20
_MAX_ATTEMPTS = 4  # at one time slice, before its workers' deaths count as the job's fault


class Scheduler:
    """`errors` holds, by the key of each task that failed, the reason."""

    def __init__(
        self,
        study: Study,
        store: Store,
        jobs: Iterable[Job],
        compile: bool | str,
        advance: Callable[[int], object],
    ) -> None:
        self._study = study
        self._store = store
        self._compile = compile
        self._advance = advance
        self._waiting = collections.deque(jobs)
        self._counted = {job: job.spent for job in self._waiting}
        self._save_at: dict[Job, float] = {}
        self._warned: set[tuple[str, type[Warning]]] = set()
        self.errors: dict[str, str] = {}

    def run_here(self, device: str, cores: int) -> None:
        """Run in this process, until the speed shows that `cores` workers are worth starting."""
        began = time.monotonic()
        total = self._remaining()
        while self._waiting:
            job = self._waiting.popleft()
            spec = self._spec(job, device)
            result = time_slice.advance(spec, job.snapshot.batches, partial(self._count, job))
            self._update(job, result)
            seconds = time.monotonic() - began
            remaining = self._remaining()
            is_long = seconds * remaining > _SECONDS_WORTH_WORKERS * (total - remaining)
            if cores > 1 and seconds > _MIN_SECONDS_MEASURED and is_long:
                self._use_cores(cores)
                cores = 1

    def _use_cores(self, cores: int) -> None:
        # A function of one design may drive a program, and has its own number of workers.
        local_only = [
            j for j in self._waiting if isinstance(objective_of(j.task.problem).fn, OneAtATime)
        ]
        if len(self._waiting) - len(local_only) > 1:
            for job in local_only:
                self._waiting.remove(job)
            with local_workers(cores) as workers:
                self._waiting.extend([*self._distribute(workers), *local_only])

    def run_on(self, workers: WorkerPool) -> None:
        for job, error in self._distribute(workers).items():
            self._update(job, SliceResult(error=f"It cannot be sent to a worker: {error}"))

    def _distribute(self, workers: WorkerPool) -> dict[Job, Exception]:
        """Run the jobs on `workers`, and give back those that cannot be pickled."""
        running: dict[Future[bytes], Job] = {}
        deaths: collections.Counter[Job] = collections.Counter()
        unpicklable = {}
        while self._waiting or running:
            while self._waiting and len(running) < workers.size:
                job = self._waiting.popleft()
                try:
                    packed = PackedSlice.pack(self._spec(job, workers.device), job.snapshot.batches)
                except Exception as error:
                    unpicklable[job] = error
                else:
                    running[workers.submit(packed)] = job
            # The timeout lets Ctrl-C through on Windows.
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                job = running.pop(future)
                death = future.exception()
                deaths[job] = 0 if death is None else deaths[job] + 1
                if death is None:
                    self._update(job, cloudpickle.loads(future.result()))
                elif deaths[job] < _MAX_ATTEMPTS:
                    self._waiting.appendleft(job)
                else:
                    cause = " ".join(f"{type(death).__name__}: {death}".split())
                    self._update(
                        job, SliceResult(error=f"{_MAX_ATTEMPTS} workers failed on it. {cause}")
                    )
        return unpicklable

    def _spec(self, job: Job, device: str) -> SliceSpec:
        return SliceSpec(
            problem=job.task.problem,
            algorithm=job.algorithm,
            seeds=[run_id.seed for run_id in job.run_ids],
            evaluations=job.task.evaluations,
            dtype=self._study.dtype,
            record_every=self._study.record_every,
            device=device,
            compile=self._compile,
            seconds=_SECONDS_PER_SLICE,
        )

    def _remaining(self) -> int:
        return sum(job.remaining for job in self._waiting)

    def _count(self, job: Job, spent: int) -> None:
        self._advance((spent - self._counted[job]) * len(job.run_ids))
        self._counted[job] = spent

    def _update(self, job: Job, result: SliceResult) -> None:
        for warning in result.warned:
            if warning not in self._warned:
                self._warned.add(warning)
                warnings.warn(*warning, stacklevel=1)
        if result.needs_halving:
            self._halve(job)
            return
        records = job.snapshot.records + result.records
        job.snapshot = Snapshot(result.batches, records=records if result.batches else ())
        self._count(job, job.spent or job.task.evaluations)
        if result.error is not None:
            self.errors |= {run_id.key: result.error for run_id in job.run_ids}
        elif result.final is not None:
            self._store.add(job.run_ids, result.final, records, result.environment or {})
        else:
            self._waiting.appendleft(job)
            self._save(job)

    def _halve(self, job: Job) -> None:
        for half in reversed(job.halves()):
            self._counted[half] = self._counted[job]
            self._waiting.appendleft(half)
            if half.snapshot.batches:
                self._save(half)
        self._store.drop_checkpoint(job.run_ids)

    def _save(self, job: Job) -> None:
        began = time.monotonic()
        if began >= self._save_at.get(job, 0.0):
            self._store.save_checkpoint(job.run_ids, job.snapshot)
            self._save_at[job] = began + _RUN_TIME_PER_SAVE_TIME * (time.monotonic() - began)
