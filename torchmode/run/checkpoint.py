"""Everything that a stopped optimisation needs to go on, as one file."""

from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

from torch import Tensor

from torchmode._io import container
from torchmode.population import Population, State
from torchmode.results.history import Record
from torchmode.run.batch import Batch

FORMAT_VERSION = 1


class Snapshot(NamedTuple):
    """All runs between two generations. Replacing it whole is what makes a step atomic."""

    batches: tuple[Batch, ...]
    asked: tuple[Tensor, ...] = ()
    """The designs of each batch that await their values."""
    records: tuple[Record, ...] = ()
    """The history so far."""
    watch: Record = MappingProxyType({})
    """What the stopping rules remember."""


def write(path: Path, snapshot: Snapshot, facts: Mapping[str, Any]) -> None:
    tensors = _under("watch", snapshot.watch)
    for number, batch in enumerate(snapshot.batches):
        tensors |= _under(f"batch{number}", _flatten(batch))
    for number, record in enumerate(snapshot.records):
        tensors |= _under(f"record{number}", record)
    tensors |= {f"asked{number}": x for number, x in enumerate(snapshot.asked)}
    layout = {
        "batches": [[batch.generation, batch.reason] for batch in snapshot.batches],
        "records": len(snapshot.records),
        "asked": len(snapshot.asked),
    }
    container.write(path, "checkpoint", FORMAT_VERSION, {**facts, "layout": layout}, tensors)


def read(path: Path) -> tuple[Snapshot, dict[str, Any]]:
    """The snapshot, on the CPU, and the facts that were written with it."""
    facts, tensors = container.read(path, "checkpoint", FORMAT_VERSION)
    layout, groups = facts.pop("layout"), _grouped(tensors)
    snapshot = Snapshot(
        batches=tuple(
            _unflatten(groups[f"batch{number}"], generation, reason)
            for number, (generation, reason) in enumerate(layout["batches"])
        ),
        asked=tuple(tensors[f"asked{number}"] for number in range(layout["asked"])),
        records=tuple(groups[f"record{number}"] for number in range(layout["records"])),
        watch=groups.get("watch", {}),
    )
    return snapshot, facts


def check_same(path: Path, stored: Mapping[str, Any], wanted: Mapping[str, Any]) -> None:
    """Refuse a checkpoint of other work, naming the first difference."""
    for name, value in wanted.items():
        found = stored.get(name, value)  # a file says nothing of what it predates
        if isinstance(value, dict) and isinstance(found, dict) and "per_run" not in found | value:
            check_same(path, found, value)
        elif found != value:
            raise ValueError(
                f"The checkpoint {path} was made with {name} = {_brief(found)}, but now it is "
                f"{_brief(value)}. Go back to that to resume, or give another path to start anew."
            )


def _brief(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 80 else f"{text[:50]} ... {text[-25:]}"


def _under(prefix: str, tensors: Record) -> dict[str, Tensor]:
    return {f"{prefix}/{name}": tensor for name, tensor in tensors.items()}


def _grouped(tensors: Record) -> dict[str, dict[str, Tensor]]:
    groups: dict[str, dict[str, Tensor]] = {}
    for path, tensor in tensors.items():
        prefix, _, name = path.partition("/")
        groups.setdefault(prefix, {})[name] = tensor
    return groups


def _flatten(batch: Batch) -> dict[str, Tensor]:
    tensors = {"rows": batch.rows, "failures": batch.failures, **_under("memory", batch.memory)}
    members = {"partial": batch.partial, "least": batch.least}
    if batch.state is not None:
        members |= {"pop": batch.state.pop, "archive": batch.state.archive}
        tensors |= _under("extra", batch.state.extra)
    for name, part in members.items():
        tensors |= {} if part is None else _under(name, part._asdict())
    return tensors


def _unflatten(tensors: Record, generation: int, reason: str | None) -> Batch:
    groups = _grouped(tensors)
    pop, archive, partial, least = (
        Population(**groups[name]) if name in groups else None
        for name in ("pop", "archive", "partial", "least")
    )
    return Batch(
        rows=tensors["rows"],
        failures=tensors["failures"],
        generation=generation,
        state=None if pop is None else State(pop, archive, groups.get("extra", {})),
        partial=partial,
        least=least,
        memory=groups.get("memory", {}),
        reason=reason,
    )
