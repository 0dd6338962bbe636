"""From the stored runs and external results to an `Outcome`."""

import collections
import platform
import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from torchmode.indicators.catalog import MAX_OBJECTIVES_FOR_VOLUME, MAX_OBJECTIVES_OF_MOOCORE
from torchmode.results import metadata
from torchmode.results.scores import is_defined
from torchmode.study.analysis.scores import Padded, Scorer, describe_problem, pad
from torchmode.study.config.schema import ExternalFronts, ProblemEntry, Study, Task, revision_entry
from torchmode.study.outcome import Cell, Failure, Outcome, ProblemInfo
from torchmode.study.storage.store import Store, StoredRun


def runs_of(task: Task, study: Study, store: Store) -> list[StoredRun]:
    stored = store.runs(task.key)
    return [stored[seed] for seed in study.seeds]


def collect_outcome(study: Study, store: Store, errors: Mapping[str, str], folder: Path) -> Outcome:
    """`errors` says why the tasks with those keys have no runs."""
    collector = _Collector(study, store, errors)
    problems = {label: collector.add_problem(entry) for label, entry in study.problems.items()}
    here = metadata.versions() | {"device": "cpu", "dtype": study.dtype}
    if collector.environment:
        del here[metadata.SOURCE]  # runs of an early version name none, and are not this copy's
    used = {name: ", ".join(sorted(found)) for name, found in collector.environment.items()}
    return Outcome(
        title=study.title,
        indicators=study.indicators,
        baseline=study.baseline,
        test=study.test,
        environment={"python": platform.python_version()} | here | used,
        problems={label: info for label, info in problems.items() if info is not None},
        algorithms=study.algorithms,
        cells=collector.cells,
        failures=tuple(collector.failures),
        folder=folder,
        normalize=study.normalize,
    )


class _Collector:
    """Variables and recorded fronts are large, so it holds those of one cell at a time."""

    def __init__(self, study: Study, store: Store, errors: Mapping[str, str]) -> None:
        self._study = study
        self._store = store
        self._errors = errors
        self.cells: dict[tuple[str, str], Cell] = {}
        self.failures: list[Failure] = []
        self.environment: dict[str, set[str]] = collections.defaultdict(set)

    def add_problem(self, entry: ProblemEntry) -> ProblemInfo | None:
        fronts = self._fronts(entry)
        if not fronts:
            return None
        try:
            n_obj = next(iter(fronts.values())).f.shape[-1]
            info = describe_problem(entry, fronts.values(), n_obj)
        except Exception as error:  # a user's function may make the front
            message = f"Its references cannot be used. {type(error).__name__}: {error}"
            self.failures += [Failure(entry.label, label, message) for label in fronts]
            return None
        names = [name for name in self._indicators(info) if is_defined(name, entry.problem, n_obj)]
        for label, padded in fronts.items():
            self.cells[entry.label, label] = self._cell(entry, label, padded, info, names)
        return info

    def _indicators(self, info: ProblemInfo) -> list[str]:
        names, n_obj = list(self._study.indicators), len(info.maximize)
        is_default = self._study.indicators_are_default
        limit = MAX_OBJECTIVES_FOR_VOLUME if is_default else MAX_OBJECTIVES_OF_MOOCORE
        volumes = {"hypervolume", "hypervolume_estimate"} & set(names)
        if volumes and n_obj > limit:
            names = [name for name in names if name not in volumes]
            if not is_default:
                warnings.warn(
                    f"{info.label} has {n_obj} objectives, but the hypervolume can be computed for "
                    f"at most {limit}, so it stays empty. Add igd_plus to the indicators.",
                    stacklevel=1,
                )
        return names

    def _fronts(self, entry: ProblemEntry) -> dict[str, Padded]:
        found = {}
        n_obj = entry.problem.n_obj
        for label in self._study.algorithms:
            source = self._study.cells.get((entry.label, label))
            if isinstance(source, ExternalFronts):
                found[label] = list(source.fronts.values())
            elif source is not None and source.key in self._errors:
                self.failures.append(Failure(entry.label, label, self._errors[source.key]))
            elif source is not None:
                found[label] = [run.f for run in runs_of(source, self._study, self._store)]
                n_obj = found[label][0].shape[1]
        padded = {}
        for label, fronts in found.items():
            # Of a user's problem, only its runs tell how many objectives an external file needs.
            n_obj = n_obj or fronts[0].shape[1]
            if other := {front.shape[1] for front in fronts} - {n_obj}:
                message = f"Its file has {other.pop()} objectives, but the problem has {n_obj}."
                self.failures.append(Failure(entry.label, label, message))
            else:
                padded[label] = pad(fronts)
        return padded

    def _cell(
        self, entry: ProblemEntry, label: str, own: Padded, info: ProblemInfo, names: list[str]
    ) -> Cell:
        source = self._study.cells[entry.label, label]
        scorer = Scorer(info, self._study.normalize, entry.problem.cec2007)
        scores = scorer.score_runs(names, own)
        if isinstance(source, ExternalFronts):
            return Cell(seeds=list(source.fronts), f=own.f, mask=own.mask, scores=scores)
        runs = runs_of(source, self._study, self._store)
        for run in runs:
            for name, value in run.environment.items():
                self.environment[name].update(value.split(", "))
        for name, revision in source.revisions:
            if revision != 1:
                self.environment[revision_entry(name)].add(str(revision))
        return Cell(
            seeds=list(self._study.seeds),
            f=own.f,
            mask=own.mask,
            scores=scores,
            settings=metadata.plain(source.algorithm.settings),
            curves=scorer.score_curves(runs, source.evaluations, scores),
            failures=np.array([run.failures for run in runs], dtype=np.float64),
            evaluations=np.full(len(runs), source.evaluations, dtype=np.int64),
            seconds=np.array([run.seconds for run in runs], dtype=np.float64),
        )
