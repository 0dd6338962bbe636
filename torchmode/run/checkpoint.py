"""The file format of a checkpoint. Only this module knows the names that tensors are stored by."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from torch import Tensor

from torchmode._io import container
from torchmode._utils.trees import with_prefix
from torchmode.population import Population, State
from torchmode.results.history import Record
from torchmode.run.batch import Batch, Snapshot
from torchmode.run.equality.state import EqualityState, Fit, Samples, Surrogate, Warmup

FORMAT_VERSION = 2

_Part = TypeVar("_Part", Population, Fit, Samples, Surrogate)


def write(path: Path, snapshot: Snapshot, metadata: Mapping[str, Any]) -> None:
    tensors = with_prefix("watch/", snapshot.stop_state)
    for number, batch in enumerate(snapshot.batches):
        tensors |= with_prefix(f"batch{number}/", _flatten(batch))
        if batch.asked is not None:
            tensors[f"asked{number}"] = batch.asked
    for number, record in enumerate(snapshot.records):
        tensors |= with_prefix(f"record{number}/", record)
    layout = {
        "batches": [
            [batch.generation, batch.stop_reason, batch.offset, batch.step_size]
            for batch in snapshot.batches
        ],
        "records": len(snapshot.records),
    }
    described = {**metadata, "layout": layout, "versions": list(snapshot.versions)}
    container.write(path, "checkpoint", FORMAT_VERSION, described, tensors)


def read(path: Path) -> tuple[Snapshot, dict[str, Any]]:
    """The snapshot, on the CPU, and the metadata that was written with it."""
    metadata, tensors = container.read(path, "checkpoint", FORMAT_VERSION)
    if metadata["version"] == 1:
        metadata = _from_format_1(metadata)
    layout, groups = metadata.pop("layout"), _grouped(tensors)
    batches = (
        _unflatten(groups[f"batch{number}"], tensors.get(f"asked{number}"), *counters)
        for number, counters in enumerate(layout["batches"])
    )
    snapshot = Snapshot(
        batches=tuple(batches),
        records=tuple(groups[f"record{number}"] for number in range(layout["records"])),
        stop_state=groups.get("watch", {}),
        versions=tuple(metadata.pop("versions")),
    )
    return snapshot, metadata


def _from_format_1(metadata: dict[str, Any]) -> dict[str, Any]:
    """Format 1 knew neither revisions nor steps smaller than the population."""
    layout, settings = metadata["layout"], metadata["identity"]["settings"]
    batches = [[*counters, 0, settings["pop_size"]] for counters in layout["batches"]]
    revisions = {"algorithm revision": "1", "problem revision": "1"}
    return metadata | {
        "layout": layout | {"batches": batches},
        "versions": [metadata["environment"] | revisions],
        "revisions": {"algorithm": 1, "problem": 1},
        "batch_size": None,
    }


def _grouped(tensors: Record) -> dict[str, dict[str, Tensor]]:
    groups: dict[str, dict[str, Tensor]] = {}
    for path, tensor in tensors.items():
        prefix, _, name = path.partition("/")
        groups.setdefault(prefix, {})[name] = tensor
    return groups


def _fields(prefix: str, part: _Part | None) -> dict[str, Tensor]:
    return {} if part is None else with_prefix(prefix, part._asdict())


def _part(kind: type[_Part], prefix: str, tensors: Record) -> _Part | None:
    names = [prefix + field for field in kind._fields]
    return kind(*(tensors[name] for name in names)) if set(names) <= set(tensors) else None


def _flatten(batch: Batch) -> dict[str, Tensor]:
    tensors = {"rows": batch.rows, "failures": batch.failures}
    tensors |= _fields("partial/", batch.partial)
    tensors |= _fields("least/", batch.least_violating)
    for number, page in enumerate(batch.pages):
        tensors |= with_prefix(f"page{number}/", page)
    if batch.state is not None:
        tensors |= _fields("pop/", batch.state.pop)
        tensors |= _fields("archive/", batch.state.archive)
        tensors |= with_prefix("extra/", batch.state.extra)
    if batch.equality is not None:
        tensors |= with_prefix("memory/", _flatten_equality(batch.equality))
    return tensors


def _unflatten(
    tensors: Record,
    asked: Tensor | None,
    generation: int,
    stop_reason: str | None,
    offset: int,
    step_size: int,
) -> Batch:
    groups = _grouped(tensors)
    pop, archive = _part(Population, "pop/", tensors), _part(Population, "archive/", tensors)
    return Batch(
        rows=tensors["rows"],
        failures=tensors["failures"],
        generation=generation,
        offset=offset,
        step_size=step_size,
        state=None if pop is None else State(pop, archive, groups.get("extra", {})),
        asked=asked,
        partial=_part(Population, "partial/", tensors),
        least_violating=_part(Population, "least/", tensors),
        equality=_unflatten_equality(groups["memory"]) if "memory" in groups else None,
        stop_reason=stop_reason,
        pages=tuple(groups[f"page{n}"] for n in range(len(groups)) if f"page{n}" in groups),
    )


def _flatten_equality(state: EqualityState) -> dict[str, Tensor]:
    tensors = _fields("", state.fit) | _fields("", state.first) | _fields("", state.model)
    tensors |= _fields("earlier_", state.earlier_steps)
    if state.warmup is not None:
        tensors |= {"opening": state.warmup.active, "met": state.warmup.met}
        tensors |= _fields("held_", state.warmup.held)
    if state.h is not None:
        tensors["partial_h"] = state.h
    return tensors


def _unflatten_equality(tensors: Record) -> EqualityState:
    held = _part(Population, "held_", tensors)
    return EqualityState(
        fit=_part(Fit, "", tensors),
        first=_part(Samples, "", tensors),
        model=_part(Surrogate, "", tensors),
        warmup=None if held is None else Warmup(tensors["opening"], tensors["met"], held),
        earlier_steps=_part(Population, "earlier_", tensors),
        h=tensors.get("partial_h"),
    )
