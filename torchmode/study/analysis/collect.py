"""From the stored runs and the rivals' files to an `Outcome`."""

import collections
import platform
from collections.abc import Mapping
from pathlib import Path

from torchmode.indicators.catalog import MAX_OBJECTIVES_FOR_VOLUME
from torchmode.results import metadata
from torchmode.study.analysis import scores as scoring
from torchmode.study.config.schema import ExternalFronts, ProblemEntry, Study, Task
from torchmode.study.outcome import Cell, Failure, Outcome, ProblemInfo
from torchmode.study.storage.store import Run, Store


def runs_of(task: Task, study: Study, store: Store) -> list[Run]:
    stored = store.runs(task.key)
    return [stored[seed] for seed in study.seeds]


def gather(study: Study, store: Store, errors: Mapping[str, str], folder: Path) -> Outcome:
    """`errors` says why the tasks with those keys have no runs."""
    gatherer = _Gatherer(study, store, errors)
    problems = {label: gatherer.judge(subject) for label, subject in study.subjects.items()}
    here = metadata.versions() | {"device": "cpu", "dtype": study.dtype}
    used = {name: ", ".join(sorted(found)) for name, found in gatherer.environment.items()}
    return Outcome(
        title=study.title,
        indicators=study.indicators,
        baseline=study.baseline,
        test=study.test,
        environment={"python": platform.python_version()} | here | used,
        problems={label: info for label, info in problems.items() if info is not None},
        algorithms=study.algorithms,
        cells=gatherer.cells,
        failures=tuple(gatherer.failures),
        folder=folder,
    )


class _Gatherer:
    """Variables and recorded fronts are large, so it holds those of one cell at a time."""

    def __init__(self, study: Study, store: Store, errors: Mapping[str, str]) -> None:
        self._study, self._store, self._errors = study, store, errors
        self.cells: dict[tuple[str, str], Cell] = {}
        self.failures: list[Failure] = []
        self.environment: dict[str, set[str]] = collections.defaultdict(set)

    def judge(self, subject: ProblemEntry) -> ProblemInfo | None:
        fronts = self._fronts(subject)
        if not fronts:
            return None
        try:
            n_obj = next(iter(fronts.values())).f.shape[-1]
            info = scoring.describe(subject, fronts.values(), n_obj)
        except Exception as error:  # a user's function may make the front
            message = f"Its references cannot be used. {type(error).__name__}: {error}"
            self.failures += [Failure(subject.label, label, message) for label in fronts]
            return None
        for label, padded in fronts.items():
            self.cells[subject.label, label] = self._cell(subject, label, padded, info)
        return info

    def _fronts(self, subject: ProblemEntry) -> dict[str, scoring.Padded]:
        found = {}
        n_obj = subject.problem.n_obj
        for label in self._study.algorithms:
            source = self._study.cells.get((subject.label, label))
            if isinstance(source, ExternalFronts):
                found[label] = list(source.fronts.values())
            elif source is not None and source.key in self._errors:
                self.failures.append(Failure(subject.label, label, self._errors[source.key]))
            elif source is not None:
                found[label] = [run.f for run in runs_of(source, self._study, self._store)]
                n_obj = found[label][0].shape[1]
        padded = {}
        for label, fronts in found.items():
            # Of a user's problem, only its runs tell how many objectives a rival's file needs.
            n_obj = n_obj or fronts[0].shape[1]
            if other := {front.shape[1] for front in fronts} - {n_obj}:
                message = f"Its file has {other.pop()} objectives, but the problem has {n_obj}."
                self.failures.append(Failure(subject.label, label, message))
            else:
                padded[label] = scoring.pad(fronts)
        return padded

    def _cell(
        self, subject: ProblemEntry, label: str, own: scoring.Padded, info: ProblemInfo
    ) -> Cell:
        source = self._study.cells[subject.label, label]
        names = self._study.indicators
        if self._study.indicators_are_default and len(info.maximize) > MAX_OBJECTIVES_FOR_VOLUME:
            names = tuple(name for name in names if name != "hypervolume")
        scores = scoring.scores(names, own, subject.problem, info)
        if isinstance(source, ExternalFronts):
            return Cell(seeds=list(source.fronts), f=own.f, mask=own.mask, scores=scores)
        runs = runs_of(source, self._study, self._store)
        for run in runs:
            for name, value in run.environment.items():
                self.environment[name].add(value)
        return Cell(
            seeds=list(self._study.seeds),
            f=own.f,
            mask=own.mask,
            scores=scores,
            settings=metadata.plain(source.algorithm.settings),
            curves=scoring.curves(runs, source.evaluations, scores, subject.problem, info),
        )
