"""Take a study's jobs to their end, stint by stint, and keep what each stint achieves."""

import collections
import time
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial

import cloudpickle

from torchmode.problem.evaluation.adapters import OneAtATime
from torchmode.run.checkpoint import Snapshot
from torchmode.study.config.schema import Study
from torchmode.study.execution import time_slice
from torchmode.study.execution.plan import Job
from torchmode.study.execution.time_slice import PackedSlice, SliceResult, SliceSpec
from torchmode.study.execution.workers import WorkerPool, local_workers
from torchmode.study.storage.store import Store

_SECONDS_OF_A_STINT = 2.0
# Workers take about three seconds to start, so they are called in for work of several times that.
_SECONDS_WORTH_WORKERS = 12.0
_SECONDS_TO_JUDGE_BY = 1.0
_WORK_PER_SAVE = 20
_ATTEMPTS = 4  # at one stint, before its workers' deaths count as the job's fault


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
        self._study, self._store, self._compile, self._advance = study, store, compile, advance
        self._waiting = collections.deque(jobs)
        self._counted = {job: job.spent for job in self._waiting}
        self._save_at: dict[Job, float] = {}
        self._warned: set[tuple[str, type[Warning]]] = set()
        self.errors: dict[str, str] = {}

    def run_here(self, device: str, cores: int) -> None:
        """Work in this process, until the pace shows that one for each of `cores` would pay."""
        began, at_first = time.monotonic(), self._remaining()
        while self._waiting:
            job = self._waiting.popleft()
            work = self._work(job, device)
            self._absorb(
                job, time_slice.advance(work, job.snapshot.batches, partial(self._count, job))
            )
            taken, left = time.monotonic() - began, self._remaining()
            is_long = taken * left > _SECONDS_WORTH_WORKERS * (at_first - left)
            if cores > 1 and taken > _SECONDS_TO_JUDGE_BY and is_long:
                self._spread(cores)
                cores = 1

    def _spread(self, cores: int) -> None:
        # A function of one design may drive a program, and has its own number of workers.
        staying = [j for j in self._waiting if isinstance(j.task.subject.problem._fn, OneAtATime)]
        if len(self._waiting) - len(staying) > 1:
            for job in staying:
                self._waiting.remove(job)
            with local_workers(cores) as workers:
                self._waiting.extend([*self._farm_out(workers), *staying])

    def run_on(self, workers: WorkerPool) -> None:
        for job, error in self._farm_out(workers).items():
            self._absorb(job, SliceResult(error=f"It cannot be sent to a worker: {error}"))

    def _farm_out(self, workers: WorkerPool) -> dict[Job, Exception]:
        """Run the jobs on `workers`, and give back those that cannot be pickled."""
        running: dict[Future[bytes], Job] = {}
        deaths: collections.Counter[Job] = collections.Counter()
        homebound = {}
        while self._waiting or running:
            while self._waiting and len(running) < workers.size:
                job = self._waiting.popleft()
                try:
                    parcel = PackedSlice.pack(self._work(job, workers.device), job.snapshot.batches)
                except Exception as error:
                    homebound[job] = error
                else:
                    running[workers.submit(parcel)] = job
            # The timeout lets Ctrl-C through on Windows.
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                job, death = running.pop(future), future.exception()
                deaths[job] = 0 if death is None else deaths[job] + 1
                if death is None:
                    self._absorb(job, cloudpickle.loads(future.result()))
                elif deaths[job] < _ATTEMPTS:
                    self._waiting.appendleft(job)
                else:
                    cause = " ".join(f"{type(death).__name__}: {death}".split())
                    self._absorb(
                        job, SliceResult(error=f"{_ATTEMPTS} workers failed on it. {cause}")
                    )
        return homebound

    def _work(self, job: Job, device: str) -> SliceSpec:
        return SliceSpec(
            problem=job.task.subject.problem,
            algorithm=job.algorithm,
            seeds=[row.seed for row in job.rows],
            evaluations=job.task.evaluations,
            dtype=self._study.dtype,
            record_every=self._study.record_every,
            device=device,
            compile=self._compile,
            seconds=_SECONDS_OF_A_STINT,
        )

    def _remaining(self) -> int:
        return sum(job.size - job.spent * len(job.rows) for job in self._waiting)

    def _count(self, job: Job, spent: int) -> None:
        self._advance((spent - self._counted[job]) * len(job.rows))
        self._counted[job] = spent

    def _absorb(self, job: Job, stint: SliceResult) -> None:
        for warning in stint.warned:
            if warning not in self._warned:
                self._warned.add(warning)
                warnings.warn(*warning, stacklevel=1)
        records = job.snapshot.records + stint.records
        job.snapshot = Snapshot(stint.batches, records=records if stint.batches else ())
        self._count(job, job.spent or job.task.evaluations)
        if stint.error is not None:
            self.errors |= {row.key: stint.error for row in job.rows}
        elif stint.final is not None:
            self._store.add(job.rows, stint.final, records, stint.environment or {})
        else:
            self._waiting.appendleft(job)
            self._save(job)

    def _save(self, job: Job) -> None:
        began = time.monotonic()
        if began >= self._save_at.get(job, 0.0):
            self._store.save_checkpoint(job.rows, job.snapshot)
            self._save_at[job] = began + _WORK_PER_SAVE * (time.monotonic() - began)
