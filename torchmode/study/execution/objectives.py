"""Keep the runs of an older objective out of a study, where the key of a task cannot tell."""

import contextlib
import time
import warnings
from collections.abc import Sequence

import torch

from torchmode.problem import Problem
from torchmode.problems.builtin import Builtin
from torchmode.run.verification import (
    Sample,
    Verdict,
    Witness,
    compare,
    is_free_to_check,
    is_per_design,
)
from torchmode.study.config.schema import Study, Task
from torchmode.study.storage.store import ObjectiveRecord, Store


class Objectives:
    """Tells `store` which runs of the user's problems to pass over, and records objectives."""

    def __init__(self, study: Study, store: Store, verify: bool | None, device: str) -> None:
        self._verify, self._device = verify, torch.device(device)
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

    def copy_differs(self, task: Task, samples: Sequence[Sample]) -> str | None:
        """How a worker's `samples` differ from the objective here, if that is free to ask."""
        if not samples or task.problem in self._compared or self._verify is False:
            return None
        is_free = is_free_to_check(task.problem, samples[0]) and not is_per_design(task.problem)
        if not (self._verify or is_free):
            return None
        self._compared.add(task.problem)
        return compare(task.problem, samples[0], self._device)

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
