"""Finished runs and checkpoints, kept under what they depend on and so never overwritten.

`store/KEY/` holds the runs of one task, in one file for each batch that made some. `checkpoints/`
holds the batches under way. Those of a user's problem name their objective, of which `objectives/`
holds the evidence. Only the process with the folder's lock writes here.
"""

import contextlib
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from torch import Tensor

from torchmode._io import container
from torchmode._utils.trees import without_prefix
from torchmode.results.history import Record
from torchmode.run import checkpoint
from torchmode.run.batch import Snapshot
from torchmode.run.samples import Sample
from torchmode.run.verification import Evidence
from torchmode.study.storage.fingerprint import digest
from torchmode.study.storage.folder import FORMAT_VERSION, PART_KIND

_Content = TypeVar("_Content")


class RunId(NamedTuple):
    """One run: the key of its task, and its seed."""

    key: str
    seed: int


class StoredRun(NamedTuple):
    """What one run found, without padding."""

    x: np.ndarray
    f: np.ndarray
    earlier: Mapping[int, np.ndarray]
    """The recorded fronts, by the evaluations spent."""
    environment: Mapping[str, str]
    failures: int | None
    """This and `seconds` are `None` for a run that an early version stored."""
    seconds: float | None
    outputs: Record
    """The constraint values and packed extra outputs, for a problem of named variables."""


class ObjectiveRecord(NamedTuple):
    """An objective that runs were made with."""

    name: str
    evidence: Evidence
    differs_from: list[str]
    saved_at: float
    """0 if the runs have no record, and the evidence is a sample of their fronts."""

    def is_known_to_differ(self, other: "ObjectiveRecord") -> bool:
        return self.name in other.differs_from or other.name in self.differs_from


class Store:
    def __init__(self, folder: Path, record_every: int | None) -> None:
        self.folder = folder
        self._runs = folder / "store"
        self._checkpoints = folder / "checkpoints"
        self._objectives = folder / "objectives"
        self._record_every = record_every
        self._objective_of: dict[str, str] = {}
        self._passed_over: set[tuple[str, str]] = set()

    def objectives(self, keys: Collection[str]) -> list[ObjectiveRecord]:
        """The objectives of those tasks' runs, finished or not."""
        fronts = {}
        for key in sorted(keys):
            for _, (metadata, tensors) in _intact(self._runs / key, _read_part):
                sample = Sample.of(tensors["x"], [tensors["f"]])
                fronts[_objective_in(metadata, key)] = Evidence({}, sample)
        names = set(fronts)
        for _, (_, metadata) in _intact(self._checkpoints, checkpoint.read):
            if (key := metadata["rows"][0][0]) in keys:
                names.add(_objective_in(metadata, key))
        records = {name: ObjectiveRecord(name, found, [], 0) for name, found in fronts.items()}
        for name in sorted(names):
            with contextlib.suppress(FileNotFoundError, ValueError):  # its runs then have no record
                stored, _ = _read_part(self._objectives / f"{name}.safetensors")
                evidence = Evidence.restore(stored["evidence"])
                records[name] = ObjectiveRecord(
                    name, evidence, stored["differs_from"], stored["saved_at"]
                )
        return list(records.values())

    def save_objective(self, record: ObjectiveRecord) -> None:
        path = self._objectives / f"{record.name}.safetensors"
        container.write(path, PART_KIND, FORMAT_VERSION, record._asdict(), {})

    def set_objective(self, keys: Collection[str], name: str, passed_over: Collection[str]) -> None:
        """Store those tasks' new runs under `name`, and use no run of those `passed_over`."""
        self._objective_of |= dict.fromkeys(keys, name)
        self._passed_over |= {(key, other) for key in keys for other in passed_over}

    def _is_passed_over(self, metadata: Mapping[str, Any], key: str) -> bool:
        return (key, _objective_in(metadata, key)) in self._passed_over

    def runs(self, key: str) -> dict[int, StoredRun]:
        """A task's runs by seed, as far as they recorded what this study wants."""
        found = {}
        for _, (metadata, tensors) in _intact(self._runs / key, _read_part):
            if self._record_every not in (0, metadata["record_every"]):
                continue
            if self._is_passed_over(metadata, key):
                continue
            x = _split(tensors, "x")
            f = _split(tensors, "f")
            record_points = metadata["moments"] if self._record_every != 0 else []
            recorded = {spent: _split(tensors, f"f{spent}") for spent in record_points}
            sizes = tensors["x/sizes"].tolist()
            outputs = {
                k: part.split(sizes) for k, part in without_prefix("outputs/", tensors).items()
            }
            for index, seed in enumerate(metadata["seeds"]):
                own = {name: parts[index] for name, parts in outputs.items()}
                earlier = {spent: fronts[index] for spent, fronts in recorded.items()}
                failures = int(tensors["failures"][index]) if "failures" in tensors else None
                environment, seconds = metadata["environment"], metadata.get("seconds")
                found[seed] = StoredRun(
                    x[index], f[index], earlier, environment, failures, seconds, own
                )
        return found

    def add(
        self,
        run_ids: Sequence[RunId],
        final: Record,
        records: Sequence[Record],
        environment: Mapping[str, str],
        seconds: float | None,
    ) -> None:
        """Keep a finished batch: its `final` x, f, mask and failures, and the `records` before."""
        record_points = [int(record["evaluations"][0]) for record in records]
        padded = {name: (final[name], final["mask"]) for name in ("x", "f")}
        for spent, record in zip(record_points, records, strict=True):
            padded[f"f{spent}"] = record["f"], record["mask"]
        for key in dict.fromkeys(run_id.key for run_id in run_ids):
            own = [index for index, run_id in enumerate(run_ids) if run_id.key == key]
            tensors = {"failures": final["failures"][own]}
            for name in (name for name in final if name.startswith("outputs/")):
                tensors[name] = final[name][own][final["mask"][own]]
            for name, (points, mask) in padded.items():
                tensors |= {name: points[own][mask[own]], f"{name}/sizes": mask[own].sum(-1)}
            metadata = {
                "seeds": [run_ids[index].seed for index in own],
                "record_every": self._record_every,
                "moments": record_points,
                "environment": dict(environment),
                "objective": self._objective_of.get(key),
            }
            path = self._runs / key / f"{digest(metadata)}.safetensors"
            container.write(
                path, PART_KIND, FORMAT_VERSION, metadata | {"seconds": seconds}, tensors
            )
        self.drop_checkpoint(run_ids)

    def _checkpoint(self, run_ids: Sequence[RunId]) -> Path:
        return self._checkpoints / f"{digest([run_ids, self._record_every])}.safetensors"

    def save_checkpoint(
        self, run_ids: Sequence[RunId], snapshot: Snapshot, seconds: float | None
    ) -> None:
        objective = self._objective_of.get(run_ids[0].key)
        metadata = {"rows": run_ids, "objective": objective, "seconds": seconds}
        checkpoint.write(self._checkpoint(run_ids), snapshot, metadata)

    def drop_checkpoint(self, run_ids: Sequence[RunId]) -> None:
        self._checkpoint(run_ids).unlink(missing_ok=True)

    def checkpoints(self) -> Iterator[tuple[list[RunId], Snapshot, float | None]]:
        """The unfinished batches that record as this study does, and their seconds."""
        for path, (snapshot, metadata) in _intact(self._checkpoints, checkpoint.read):
            run_ids = [RunId(*run_id) for run_id in metadata["rows"]]
            is_own = path == self._checkpoint(run_ids)
            if is_own and not self._is_passed_over(metadata, run_ids[0].key):
                yield run_ids, snapshot, metadata.get("seconds")


def _objective_in(metadata: Mapping[str, Any], key: str) -> str:
    """The runs that an early version stored count as those of one objective for each task."""
    return metadata.get("objective") or key


def _read_part(path: Path) -> tuple[dict[str, Any], dict[str, Tensor]]:
    return container.read(path, PART_KIND, FORMAT_VERSION)


def _split(tensors: Mapping[str, Tensor], name: str) -> list[np.ndarray]:
    return np.split(tensors[name].numpy(), tensors[f"{name}/sizes"].numpy().cumsum()[:-1])


def _intact(folder: Path, read: Callable[[Path], _Content]) -> Iterator[tuple[Path, _Content]]:
    """The files of `folder` that can be read. The others are renamed to *.damaged."""
    for path in sorted(folder.glob("[!.]*.safetensors")):
        try:
            content = read(path)
        except ValueError:
            path.replace(path.with_suffix(".damaged"))
            warnings.warn(f"{path} is damaged, so its runs are made again.", stacklevel=2)
        else:
            yield path, content
