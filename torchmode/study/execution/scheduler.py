"""Take a study's jobs to their end, one time slice after another, and store what each gives."""

import collections
import contextlib
import time
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial

import cloudpickle

from torchmode.problem import Problem
from torchmode.run.batch import Snapshot
from torchmode.run.calls.evaluator import Evaluator
from torchmode.run.samples import is_per_design
from torchmode.study.config.schema import Study
from torchmode.study.execution import time_slice
from torchmode.study.execution.crash_mark import CrashMark
from torchmode.study.execution.objectives import Objectives
from torchmode.study.execution.plan import Job
from torchmode.study.execution.saving import Saver
from torchmode.study.execution.time_slice import PackedSlice, SliceResult, SliceSpec
from torchmode.study.execution.workers import WorkerPool, local_workers
from torchmode.study.storage.store import Store

_SECONDS_PER_SLICE = 2.0
# Workers take about three seconds to start, so they are called in for work of several times that.
_SECONDS_WORTH_WORKERS = 12.0
_MIN_SECONDS_MEASURED = 1.0
_MAX_ATTEMPTS = 4  # at one time slice, before its workers' deaths count as the job's fault
_MIN_QUEUED = 8  # time slices beyond a cluster's size, for its autoscaler to see


class Scheduler:
    """`errors` holds, by the key of each task that failed, the reason."""

    def __init__(
        self,
        study: Study,
        store: Store,
        objectives: Objectives,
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
        self._objectives, self._saver = objectives, Saver(store, objectives)
        self._crash_mark = CrashMark(store.folder)
        self._evaluators: dict[Problem, Evaluator] = {}
        self._warned: set[tuple[str, type[Warning]]] = set()
        self.errors: dict[str, str] = {}

    def run_here(self, device: str, cores: int) -> None:
        """Run in this process, until the speed shows that `cores` workers are worth starting."""
        if self._crash_mark.was_left:
            self._isolate(device, cores)
        began = time.monotonic()
        total = self._remaining()
        while self._waiting:
            job = self._waiting.popleft()
            spec = self._spec(job, device)
            with self._crash_mark if job.has_user_code else contextlib.nullcontext():
                tick, evaluator = partial(self._count, job), self._evaluator(spec.problem)
                result = time_slice.advance(spec, job.snapshot.batches, tick, evaluator)
            self._update(job, result)
            seconds = time.monotonic() - began
            remaining = self._remaining()
            is_long = seconds * remaining > _SECONDS_WORTH_WORKERS * (total - remaining)
            if cores > 1 and seconds > _MIN_SECONDS_MEASURED and is_long:
                self._use_cores(cores)
                cores = 1
        self._saver.flush()

    def run_on(self, workers: WorkerPool, device: str) -> None:
        """Run on a cluster. What it cannot be trusted with runs here, on `device`."""
        for job, fault in self._distribute(workers, lambda job: True).items():
            name = job.task.problem_entry.label
            self._warn_once(f"{name} runs in this process and not on the cluster. {fault}")
        self.run_here(device, 1)

    def _evaluator(self, problem: Problem) -> Evaluator:
        """One for all runs in this process, which thus share a cache and show one first error."""
        if problem not in self._evaluators:
            self._evaluators[problem] = Evaluator(problem)
            self._evaluators[problem].watch_failures(runs=1)
        return self._evaluators[problem]

    def _isolate(self, device: str, cores: int) -> None:
        """The last start ended within the user's code, so keep that from ending this one."""
        alone = any(is_per_design(job.task.problem) for job in self._waiting)
        with self._crash_mark, local_workers(1 if alone else cores, device) as workers:
            self._distribute(workers, lambda job: job.has_user_code)

    def _use_cores(self, cores: int) -> None:
        def may_go(job: Job) -> bool:
            # A function of one design may drive a program, and has its own number of workers.
            return not is_per_design(job.task.problem)

        if sum(map(may_go, self._waiting)) > 1:
            with local_workers(cores) as workers:
                self._distribute(workers, may_go)

    def _distribute(self, workers: WorkerPool, may_go: Callable[[Job], bool]) -> dict[Job, str]:
        """Run the jobs that `may_go` on `workers`. Says why any of those is still waiting."""
        others = [job for job in self._waiting if not may_go(job)]
        self._waiting = collections.deque(filter(may_go, self._waiting))
        running: dict[Future[bytes], Job] = {}
        deaths: collections.Counter[Job] = collections.Counter()
        returned: dict[Job, str] = {}
        while self._waiting or running:
            size = workers.size()
            limit = size + max(size, _MIN_QUEUED) if workers.may_grow else size
            while self._waiting and len(running) < limit:
                job = self._waiting.popleft()
                has_idle_nodes = workers.may_grow and len(running) + len(self._waiting) + 1 < size
                if has_idle_nodes and job.is_worth_halving:
                    self._halve(job)
                    continue
                packed = self._pack(job, workers.device)
                if isinstance(packed, str):
                    returned[job] = packed
                else:
                    running[workers.submit(packed)] = job
            # The timeout lets Ctrl-C through on Windows, and new nodes be noticed.
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                job = running.pop(future)
                death = future.exception()
                deaths[job] = 0 if death is None else deaths[job] + 1
                if death is not None:
                    self._retry(job, death, deaths[job])
                    continue
                result = cloudpickle.loads(future.result())
                if fault := self._objectives.check_worker(job.task, result):
                    returned[job] = fault
                else:
                    self._update(job, result)
        self._waiting.extend([*others, *returned])
        return returned

    def _pack(self, job: Job, device: str) -> PackedSlice | str:
        """The job's next time slice, or why it cannot be sent."""
        if fault := self._objectives.kept_here.get(job.task.problem):
            return fault
        try:
            return PackedSlice.pack(self._spec(job, device), job.snapshot.batches)
        except Exception as error:
            return f"It cannot be sent to a worker ({error})."

    def _retry(self, job: Job, death: BaseException, attempts: int) -> None:
        if attempts < _MAX_ATTEMPTS:
            self._waiting.appendleft(job)
            return
        self._crash_mark.stays = True
        cause = " ".join(f"{type(death).__name__}: {death}".split())
        self._update(job, SliceResult(error=f"{_MAX_ATTEMPTS} workers failed on it. {cause}"))

    def _spec(self, job: Job, device: str) -> SliceSpec:
        return SliceSpec(
            problem=job.task.problem,
            algorithm=job.algorithm,
            seeds=[run_id.seed for run_id in job.run_ids],
            evaluations=job.task.evaluations,
            dtype=job.task.dtype,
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
            self._warn_once(*warning)
        if result.needs_halving:
            self._halve(job)
            return
        self._objectives.observe(job.task, result.samples)
        if job.seconds is not None:
            job.seconds += result.seconds / len(job.run_ids)
        records = job.snapshot.records + result.records
        job.snapshot = Snapshot(result.batches, records=records if result.batches else ())
        self._count(job, job.spent or job.task.evaluations)
        if result.error is not None:
            self.errors |= {run_id.key: result.error for run_id in job.run_ids}
        elif result.final is not None:
            self._saver.add(job, result, records)
        else:
            self._waiting.appendleft(job)
            self._saver.save_if_due(job)

    def _halve(self, job: Job) -> None:
        for half in reversed(job.halves()):
            self._counted[half] = self._counted[job]
            self._waiting.appendleft(half)
            if half.snapshot.batches:
                self._saver.save_if_due(half)
        self._store.drop_checkpoint(job.run_ids)

    def _warn_once(self, message: str, kind: type[Warning] = RuntimeWarning) -> None:
        if (message, kind) not in self._warned:
            self._warned.add((message, kind))
            warnings.warn(message, kind, stacklevel=1)
