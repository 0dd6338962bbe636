"""Keep the runs of another objective out of a study: an older one, or a worker's faulty copy."""

import contextlib
import time
import warnings
from collections.abc import Sequence

import torch

from torchmode.problem import Problem
from torchmode.problems.builtin import Builtin
from torchmode.run.samples import Sample, is_per_design
from torchmode.run.verification import Verdict, Witness, compare, is_free_to_check
from torchmode.study.config.schema import Study, Task
from torchmode.study.execution.time_slice import SliceResult
from torchmode.study.storage.store import ObjectiveRecord, Store

_DRAWS = (
    "It draws from a random generator of its own, and copies of that would repeat each other. "
    "Give the problem noisy=True for a stream to each worker."
)
_DIFFERS = "It gives other values in a worker, so it depends on something that is not sent there."


class Objectives:
    """Tells `store` which runs of the user's problems to pass over, and records objectives.

    Attributes:
        kept_here: The problems that workers cannot be trusted with, and why.
    """

    def __init__(self, study: Study, store: Store, verify: bool | None, device: str) -> None:
        self._verify, self._device = verify, torch.device(device)
        self.kept_here: dict[Problem, str] = {}
        self._compared: set[Problem] = set()
        by_problem: dict[str, list[Task]] = {}
        for task in study.cells.values():
            if isinstance(task, Task) and not isinstance(task.problem, Builtin):
                by_problem.setdefault(repr(task.problem_entry.identity), []).append(task)
        # A check may call an objective, so each is looked at before any is checked.
        objectives = [_Objective(tasks, store) for tasks in by_problem.values()]
        for objective in objectives:
            objective.choose_runs(verify, self._device)
        self._by_key = {key: objective for objective in objectives for key in objective.keys}

    def observe(self, task: Task, samples: Sequence[Sample]) -> None:
        """Note what the objective of `task` gave in a time slice."""
        if samples:
            self._by_key[task.key].observe(samples)

    def record(self, task: Task) -> None:
        """See that its objective has a record. That comes before any of its runs is stored."""
        if (objective := self._by_key.get(task.key)) and not objective.is_saved:
            objective.save()

    def check_worker(self, task: Task, result: SliceResult) -> str | None:
        """Why a worker's `result` may not be of the user's own objective, if so."""
        problem = task.problem
        if result.has_drawn and not problem.noisy:
            self.kept_here[problem] = _DRAWS
        elif result.samples and (difference := self._compare_once(problem, result.samples[0])):
            self.kept_here[problem] = _DIFFERS
            warnings.warn(
                f"{task.problem_entry.label} stays in this process. {_DIFFERS} From there to here, "
                f"{difference}.",
                RuntimeWarning,
                stacklevel=1,
            )
        return result.copy_fault or self.kept_here.get(problem)

    def _compare_once(self, problem: Problem, sample: Sample) -> str | None:
        is_free = is_free_to_check(problem, sample) and not is_per_design(problem)
        if problem in self._compared or not (is_free if self._verify is None else self._verify):
            return None
        self._compared.add(problem)
        return compare(problem, sample, self._device)

    def close(self) -> None:
        for objective in dict.fromkeys(self._by_key.values()):
            with contextlib.suppress(OSError):  # the first record serves too
                objective.save()


class _Objective:
    """One of the user's problems, which all `tasks` share."""

    def __init__(self, tasks: Sequence[Task], store: Store) -> None:
        self.keys = {task.key for task in tasks}
        self._label, self._store = tasks[0].problem_entry.label, store
        self._witness = Witness(tasks[0].problem)
        self._name = f"{time.time_ns():x}-{min(self.keys)[:8]}"
        self._differs_from: set[str] = set()
        self._samples: list[Sample] = []
        self.is_saved = False

    def choose_runs(self, verify: bool | None, device: torch.device) -> None:
        records = self._store.objectives(self.keys)
        accepted: list[ObjectiveRecord] = []
        is_new = True
        # The likeliest first: those that show no change, and among them the latest.
        records.sort(key=lambda one: (bool(self._witness.changes(one.evidence)), -one.saved_at))
        for record in records:
            if any(map(record.is_known_to_differ, accepted)):
                self._differs_from.add(record.name)
                continue
            verdict = self._witness.check(record.evidence, verify, device)
            self._warn(verdict)
            if verdict.difference:
                self._differs_from.add(record.name)
                continue
            accepted.append(record)
            if is_new and record.saved_at and not verdict.changes:
                self._name, is_new = record.name, False
                self._differs_from.update(record.differs_from)
        self._store.set_objective(self.keys, self._name, passed_over=self._differs_from)

    def observe(self, samples: Sequence[Sample]) -> None:
        first = self._samples[0] if self._samples else samples[0]
        is_cheap = first.is_cheap or samples[0].is_cheap
        self._samples = [first._replace(is_cheap=is_cheap), samples[-1]]

    def save(self) -> None:
        if self._samples:
            evidence = self._witness.evidence(self._samples)
            record = ObjectiveRecord(self._name, evidence, sorted(self._differs_from), time.time())
            self._store.save_objective(record)
            self.is_saved = True

    def _warn(self, verdict: Verdict) -> None:
        if verdict.difference:
            advice = "Those runs are made again, and the old ones stay in the folder."
        elif verdict.changes:
            advice = (
                "Those runs are used as they are. Give a new folder to start anew, verify=True "
                "(--verify) to evaluate a few designs again, or verify=False (--no-verify) if the "
                "change is harmless."
            )
        else:
            return
        found = f"Since runs of {self._label} were stored, its objective {verdict.describe()}."
        warnings.warn(f"{found} {advice}", RuntimeWarning, stacklevel=1)
