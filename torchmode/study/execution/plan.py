"""Gather the runs that the store lacks into batches."""

import collections
import dataclasses
import math
from collections.abc import Mapping, Sequence

import torch

from torchmode._backends.device import choose_dtype
from torchmode.algorithms.base import Algorithm
from torchmode.run import memory
from torchmode.run.checkpoint import Snapshot
from torchmode.study.config.schema import Study, Task
from torchmode.study.storage.store import RunId, Store

_RUNS_ON_A_GPU = 4096
_MIN_RUNS_WORTH_A_WORKER = 4


@dataclasses.dataclass(eq=False)
class Job:
    """One batch, and how far it has come."""

    task: Task
    """That of the first row. The others differ in no more than its settings `per_run`."""
    algorithm: Algorithm
    rows: list[RunId]
    snapshot: Snapshot = dataclasses.field(default_factory=lambda: Snapshot(()))

    @property
    def size(self) -> int:
        """The evaluations of all its runs."""
        return self.task.evaluations * len(self.rows)

    @property
    def spent(self) -> int:
        """The evaluations of each run so far."""
        batches = self.snapshot.batches
        return batches[0].spent(self.algorithm.pop_size) if batches else 0


def check_fit(study: Study) -> None:
    """Refuse at once a study of which a single run would not fit in memory."""
    for task in _tasks(study).values():
        _runs_on_a_cpu(task, study)


def _tasks(study: Study) -> dict[str, Task]:
    return {task.key: task for task in study.cells.values() if isinstance(task, Task)}


def _runs_on_a_cpu(task: Task, study: Study) -> int:
    problem, dtype = task.subject.problem, choose_dtype(study.dtype)
    return memory.runs_per_chunk(problem, task.algorithm, 1, torch.device("cpu"), dtype)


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
    for rows, snapshot in store.checkpoints():
        if all(row.key in tasks for row in rows) and _is_one_family(rows, tasks):
            if missing.keys().isdisjoint(rows):
                _drop_if_done(rows, store)
                continue
            resumed.append(dataclasses.replace(_job(rows, tasks), snapshot=snapshot))
            for row in rows:
                missing.pop(row, None)

    families = collections.defaultdict(list)
    for row in missing:
        families[tasks[row.key].family].append(row)
    share = max(_MIN_RUNS_WORTH_A_WORKER, math.ceil(len(missing) / workers))
    jobs = []
    for rows in families.values():
        most = _RUNS_ON_A_GPU if on_gpu else _runs_on_a_cpu(tasks[rows[0].key], study)
        size = math.ceil(len(rows) / math.ceil(len(rows) / min(most, share)))
        jobs += [_job(rows[start : start + size], tasks) for start in range(0, len(rows), size)]
    jobs.sort(key=lambda job: -job.size * (job.task.subject.problem.n_obj or 2))
    return resumed + jobs


def _is_one_family(rows: Sequence[RunId], tasks: Mapping[str, Task]) -> bool:
    return len({tasks[row.key].family for row in rows}) == 1


def _drop_if_done(rows: Sequence[RunId], store: Store) -> None:
    stored = {key: store.runs(key).keys() for key in {row.key for row in rows}}
    if all(row.seed in stored[row.key] for row in rows):
        store.drop_checkpoint(rows)


def _job(rows: list[RunId], tasks: Mapping[str, Task]) -> Job:
    first = tasks[rows[0].key]
    swept = {
        name: torch.tensor(
            [getattr(tasks[row.key].algorithm, name) for row in rows],
            dtype=torch.float64,
            device="cpu",
        )
        for name in first.per_run
    }
    return Job(first, dataclasses.replace(first.algorithm, **swept), rows)  # type: ignore[arg-type]
