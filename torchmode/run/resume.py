"""Save an optimisation, and take up a saved one if it is the same work."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from torchmode._utils.tensors import dtype_name
from torchmode._utils.trees import map_leaves
from torchmode.algorithms import revisions
from torchmode.algorithms.base import takes_batch_size
from torchmode.population import Population
from torchmode.problem.problem import objective_of
from torchmode.problems import builtin
from torchmode.results import metadata
from torchmode.run import checkpoint
from torchmode.run.batch import Batch, Snapshot
from torchmode.run.engine import Engine


def save(path: Path, engine: Engine, snapshot: Snapshot, options: Mapping[str, Any]) -> None:
    """`options` are the further arguments of the call that shape its runs."""
    described = {
        "identity": {**_identity(engine), **options},
        "problem": metadata.describe_problem(engine.problem),
        "widths": objective_of(engine.problem).reader.widths,
        "budget": engine.budget,
        "batch_size": engine.batch_size,
        "revisions": _revisions(engine),
    }
    checkpoint.write(path, snapshot, described)


def adopt(
    path: Path,
    engine: Engine,
    snapshot: Snapshot,
    stored: Mapping[str, Any],
    options: Mapping[str, Any],
) -> Snapshot:
    """What `checkpoint.read` gave, ready for `engine` to go on with."""
    _check_same(path, stored["identity"], {**_identity(engine), **options})
    _check_budget(path, engine, snapshot)
    if takes_batch_size(engine.algorithm):
        if engine.algorithm.settings["batch_size"] != "auto":
            _check_same(path, stored, {"batch_size": engine.batch_size})
        engine.set_batch_size(stored["batch_size"])
    objective_of(engine.problem).reader.expect(stored["widths"], f"the checkpoint {path}")
    batches = (batch.map(lambda part: part.to(engine.device)) for batch in snapshot.batches)
    migrated = [_migrate(path, engine, batch, stored["revisions"]) for batch in batches]
    return snapshot._replace(batches=engine.chunked(migrated))


def _identity(engine: Engine) -> dict[str, Any]:
    """What a checkpoint must have been made with, to be this optimisation's."""
    return {
        "problem": engine.problem.name,
        **metadata.describe_search(engine.problem),
        "algorithm": engine.algorithm.name,
        "settings": metadata.describe_settings(engine.algorithm.settings),
        "seeds": engine.seeds,
        "dtype": dtype_name(engine.dtype),
    }


def _revisions(engine: Engine) -> dict[str, int]:
    return {
        "algorithm": revisions.revision_of(engine.algorithm),
        "problem": builtin.revision_of(engine.problem),
    }


def _check_same(path: Path, stored: Mapping[str, Any], wanted: Mapping[str, Any]) -> None:
    """Refuse a checkpoint of other work, naming the first difference."""
    for name, value in wanted.items():
        found = stored.get(name, value)  # a file says nothing of what it predates
        if isinstance(value, dict) and isinstance(found, dict) and "per_run" not in found | value:
            _check_same(path, found, value)
        elif found != value:
            raise ValueError(
                f"The checkpoint {path} was made with {name} = {_brief(found)}, but now it is "
                f"{_brief(value)}. Go back to that to resume, or give another path to start anew."
            )


def _brief(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 80 else f"{text[:50]} ... {text[-25:]}"


def _check_budget(path: Path, engine: Engine, snapshot: Snapshot) -> None:
    asked = max(
        engine.spent(batch) + (0 if batch.asked is None else batch.asked.shape[1])
        for batch in snapshot.batches
    )
    if engine.budget is not None and asked > engine.budget:
        raise ValueError(
            f"The checkpoint {path} has asked for {asked:,} evaluations a run, more than the "
            f"budget of {engine.budget:,}. Raise the budget, or give another path to start anew."
        )


def _migrate(path: Path, engine: Engine, batch: Batch, stored: Mapping[str, int]) -> Batch:
    """The batch as the present revisions of the algorithm and the problem need it."""
    present = _revisions(engine)
    for part, revision in present.items():
        if stored[part] > revision:
            raise ValueError(
                f"The checkpoint {path} was made with revision {stored[part]} of the {part}, but "
                f"this is revision {revision}. Upgrade it, or give another path to start anew."
            )
    if stored["problem"] < present["problem"]:
        batch = map_leaves(lambda old: _revalued(engine, batch, old), batch, Population)
    if stored["algorithm"] < present["algorithm"] and batch.state is not None:
        state = engine.algorithm.migrate_state(batch.state, stored["algorithm"])
        batch = batch._replace(state=state)
    return batch


def _revalued(engine: Engine, batch: Batch, members: Population) -> Population:
    """`members` with the values that a revised built-in problem gives them, outside the budget."""
    values = engine.evaluate(batch._replace(asked=members.x))
    return engine.form.population(members.x, values).vacate(~members.live)
