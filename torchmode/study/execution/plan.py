"""Gather the runs that the store lacks into batches."""

import collections
import dataclasses
import math
from collections.abc import Mapping, Sequence

import torch

from torchmode._backends.device import choose_dtype
from torchmode.algorithms.base import Algorithm, is_built_in
from torchmode.problems.builtin import Builtin
from torchmode.run import memory
from torchmode.run.batch import Snapshot
from torchmode.study.config.schema import Study, Task
from torchmode.study.storage.store import RunId, Store

_MAX_RUNS_ON_A_GPU = 4096  # the worker that finds this too many for its GPU has the job halved
_MIN_RUNS_WORTH_A_WORKER = 4


@dataclasses.dataclass(eq=False)
class Job:
    """One batch, and how far it has come."""

    task: Task
    """That of the first run. The others differ in no more than its settings `per_run`."""
    algorithm: Algorithm
    run_ids: list[RunId]
    snapshot: Snapshot = dataclasses.field(default_factory=lambda: Snapshot(()))
    seconds: float | None = 0.0
    """The wall time so far, divided by the runs; `None` if its checkpoint did not tell."""

    @property
    def has_user_code(self) -> bool:
        return not (isinstance(self.task.problem, Builtin) and is_built_in(self.algorithm))

    @property
    def size(self) -> int:
        """The evaluations of all its runs."""
        return self.task.evaluations * len(self.run_ids)

    @property
    def spent(self) -> int:
        """The evaluations of each run so far."""
        batches = self.snapshot.batches
        return batches[0].spent(self.algorithm.pop_size) if batches else 0

    @property
    def remaining(self) -> int:
        """The evaluations that all its runs still need."""
        return self.size - self.spent * len(self.run_ids)

    @property
    def is_worth_halving(self) -> bool:
        return len(self.run_ids) >= 2 * _MIN_RUNS_WORTH_A_WORKER

    def halves(self) -> list["Job"]:
        """Two jobs with the same runs, as far as they have come."""
        middle = len(self.run_ids) // 2
        return [self._part(0, middle), self._part(middle, len(self.run_ids))]

    def _part(self, start: int, stop: int) -> "Job":
        swept = {name: getattr(self.algorithm, name)[start:stop] for name in self.task.per_run}
        batches = []
        for batch in self.snapshot.batches:
            own = batch.select(((start <= batch.rows) & (batch.rows < stop)).nonzero()[:, 0])
            batches += [own._replace(rows=own.rows - start)] if len(own.rows) else []
        records = tuple(
            {name: one if name == "generations" else one[start:stop] for name, one in kept.items()}
            for kept in self.snapshot.records
        )
        snapshot = self.snapshot._replace(batches=tuple(batches), records=records)
        algorithm = dataclasses.replace(self.algorithm, **swept)
        return Job(self.task, algorithm, self.run_ids[start:stop], snapshot, self.seconds)


def check_fit(study: Study, compile: bool | str) -> None:
    """Refuse at once a study of which a single run would not fit in memory."""
    for task in _tasks(study).values():
        _max_runs_on_a_cpu(task, study, compile)


def _tasks(study: Study) -> dict[str, Task]:
    return {task.key: task for task in study.cells.values() if isinstance(task, Task)}


def _max_runs_on_a_cpu(task: Task, study: Study, compile: bool | str = "auto") -> int:
    work = memory.Work(task.problem, task.algorithm, 1, choose_dtype(task.dtype))
    return memory.fit(work, torch.device("cpu"), compile)


def plan(study: Study, store: Store, *, on_gpu: bool, workers: int) -> list[Job]:
    """The jobs that remain: those under way first, then the longest, so that workers end together.

    A run is the same in any batch, so the split is free to suit the hardware and the `workers`.
    """
    tasks = _tasks(study)
    missing: dict[RunId, None] = {}
    for key in tasks:
        stored = store.runs(key)
        missing |= {RunId(key, seed): None for seed in study.seeds if seed not in stored}
    resumed = []
    for run_ids, snapshot, seconds in store.checkpoints():
        if all(run_id.key in tasks for run_id in run_ids) and _is_one_family(run_ids, tasks):
            if missing.keys().isdisjoint(run_ids):
                _drop_if_done(run_ids, store)
                continue
            job = _job(run_ids, tasks)
            resumed.append(dataclasses.replace(job, snapshot=snapshot, seconds=seconds))
            for run_id in run_ids:
                missing.pop(run_id, None)

    families = collections.defaultdict(list)
    for run_id in missing:
        families[tasks[run_id.key].family].append(run_id)
    runs_per_worker = max(_MIN_RUNS_WORTH_A_WORKER, math.ceil(len(missing) / workers))
    jobs = []
    for run_ids in families.values():
        max_runs = (
            _MAX_RUNS_ON_A_GPU if on_gpu else _max_runs_on_a_cpu(tasks[run_ids[0].key], study)
        )
        n_batches = math.ceil(len(run_ids) / min(max_runs, runs_per_worker))
        size = math.ceil(len(run_ids) / n_batches)
        jobs += [
            _job(run_ids[start : start + size], tasks) for start in range(0, len(run_ids), size)
        ]
    jobs.sort(key=lambda job: -job.size * (job.task.problem.n_obj or 2))
    return resumed + jobs


def _is_one_family(run_ids: Sequence[RunId], tasks: Mapping[str, Task]) -> bool:
    return len({tasks[run_id.key].family for run_id in run_ids}) == 1


def _drop_if_done(run_ids: Sequence[RunId], store: Store) -> None:
    stored = {key: store.runs(key).keys() for key in {run_id.key for run_id in run_ids}}
    if all(run_id.seed in stored[run_id.key] for run_id in run_ids):
        store.drop_checkpoint(run_ids)


def _job(run_ids: list[RunId], tasks: Mapping[str, Task]) -> Job:
    first = tasks[run_ids[0].key]
    swept = {
        name: torch.tensor(
            [getattr(tasks[run_id.key].algorithm, name) for run_id in run_ids],
            dtype=torch.float64,
            device="cpu",
        )
        for name in first.per_run
    }
    return Job(first, dataclasses.replace(first.algorithm, **swept), run_ids)  # type: ignore[arg-type]
