"""Finished runs and checkpoints, kept under what they depend on and so never overwritten.

`store/KEY/` holds the runs of one task, in one file for each batch that made some. `checkpoints/`
holds the batches under way. Only the process with the folder's lock writes here.
"""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from torch import Tensor

from torchmode._io import container
from torchmode.results.history import Record
from torchmode.run import checkpoint
from torchmode.run.batch import Snapshot
from torchmode.study.storage.fingerprint import digest
from torchmode.study.storage.folder import FORMAT_VERSION

_KIND = "part of a study"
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


class Store:
    def __init__(self, folder: Path, record_every: int | None) -> None:
        self._runs = folder / "store"
        self._checkpoints = folder / "checkpoints"
        self._record_every = record_every

    def runs(self, key: str) -> dict[int, StoredRun]:
        """A task's runs by seed, as far as they recorded what this study wants."""
        found = {}
        for _, (metadata, tensors) in _intact(self._runs / key, _read_part):
            if self._record_every not in (0, metadata["record_every"]):
                continue
            x = _split(tensors, "x")
            f = _split(tensors, "f")
            record_points = metadata["moments"] if self._record_every != 0 else []
            recorded = {spent: _split(tensors, f"f{spent}") for spent in record_points}
            for index, seed in enumerate(metadata["seeds"]):
                earlier = {spent: fronts[index] for spent, fronts in recorded.items()}
                found[seed] = StoredRun(x[index], f[index], earlier, metadata["environment"])
        return found

    def add(
        self,
        run_ids: Sequence[RunId],
        final: Record,
        records: Sequence[Record],
        environment: Mapping[str, str],
    ) -> None:
        """Keep a finished batch: its `final` x, f and mask, and the `records` before it."""
        record_points = [int(record["evaluations"][0]) for record in records]
        padded = {name: (final[name], final["mask"]) for name in ("x", "f")}
        for spent, record in zip(record_points, records, strict=True):
            padded[f"f{spent}"] = record["f"], record["mask"]
        for key in dict.fromkeys(run_id.key for run_id in run_ids):
            own = [index for index, run_id in enumerate(run_ids) if run_id.key == key]
            tensors: dict[str, Tensor] = {}
            for name, (points, mask) in padded.items():
                tensors |= {name: points[own][mask[own]], f"{name}/sizes": mask[own].sum(-1)}
            metadata = {
                "seeds": [run_ids[index].seed for index in own],
                "record_every": self._record_every,
                "moments": record_points,
                "environment": dict(environment),
            }
            path = self._runs / key / f"{digest(metadata)}.safetensors"
            container.write(path, _KIND, FORMAT_VERSION, metadata, tensors)
        self.drop_checkpoint(run_ids)

    def _checkpoint(self, run_ids: Sequence[RunId]) -> Path:
        return self._checkpoints / f"{digest([run_ids, self._record_every])}.safetensors"

    def save_checkpoint(self, run_ids: Sequence[RunId], snapshot: Snapshot) -> None:
        checkpoint.write(self._checkpoint(run_ids), snapshot, {"rows": run_ids})

    def drop_checkpoint(self, run_ids: Sequence[RunId]) -> None:
        self._checkpoint(run_ids).unlink(missing_ok=True)

    def checkpoints(self) -> Iterator[tuple[list[RunId], Snapshot]]:
        """The batches that were left unfinished, and that record as this study does."""
        for path, (snapshot, metadata) in _intact(self._checkpoints, checkpoint.read):
            run_ids = [RunId(*run_id) for run_id in metadata["rows"]]
            if path == self._checkpoint(run_ids):
                yield run_ids, snapshot


def _read_part(path: Path) -> tuple[dict[str, Any], dict[str, Tensor]]:
    return container.read(path, _KIND, FORMAT_VERSION)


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
