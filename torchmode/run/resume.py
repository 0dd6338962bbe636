"""Save an optimisation, and take up a saved one if it is the same work."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from torchmode._utils.source import library_digest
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
from torchmode.run.loop import Loop
from torchmode.run.samples import Sample
from torchmode.run.verification import Evidence, Witness


def save(
    path: Path,
    engine: Engine,
    snapshot: Snapshot,
    options: Mapping[str, Any],
    evidence: Evidence | None = None,
) -> None:
    """`options` are the further arguments of the call that shape its runs."""
    described = {
        "identity": {**_identity(engine), **options},
        "problem": metadata.describe_problem(engine.problem),
        "widths": objective_of(engine.problem).reader.widths,
        "budget": engine.budget,
        "batch_size": engine.batch_size,
        "revisions": _revisions(engine),
        "objective": evidence,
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
    _check_same(
        path, *map(_named_variables, (stored["problem"], metadata.describe_problem(engine.problem)))
    )
    identity = _identity(engine)
    if takes_batch_size(engine.algorithm):
        del identity["settings"]["batch_size"]  # the size that the steps had is compared below
    _check_same(path, stored["identity"], {**identity, **options})
    _check_budget(path, engine, snapshot)
    if takes_batch_size(engine.algorithm):
        given = engine.algorithm.settings["batch_size"]
        if given != "auto" and not (given is None and engine.algorithm.prefers_auto_batch):
            _check_same(path, stored, {"batch_size": engine.batch_size})
        engine.set_batch_size(stored["batch_size"])
    objective_of(engine.problem).reader.expect(stored["widths"], f"the checkpoint {path}")
    batches = (batch.map(lambda part: part.to(engine.device)) for batch in snapshot.batches)
    migrated = [_migrate(path, engine, batch, stored["revisions"]) for batch in batches]
    return snapshot._replace(batches=engine.chunked(migrated))


def check_objective(
    path: Path,
    loop: Loop,
    stored: Mapping[str, Any],
    witness: Witness,
    verify: bool | None,
    may_call: bool,
) -> bool:
    """Warn of a changed objective. If its values differ, update those stored and return True."""
    engine = loop.engine
    evidence = Evidence.restore(stored["objective"]) if stored.get("objective") else None
    verdict = witness.check(evidence or _evidence_in(loop), verify, engine.device, may_call)
    found = f"Since the checkpoint {path} was saved, the objective {verdict.describe()}."
    if verdict.difference and verify:
        raise ValueError(f"{found} Go back to that to resume, or give another path to start anew.")
    if verdict.difference:
        advice = (
            "The stored designs have been evaluated again, outside the budget, but they were found "
            "for the old objective. Give another path to start anew."
        )
        warnings.warn(f"{found} {advice}", RuntimeWarning, stacklevel=1)
        batches = tuple(_revalued(engine, batch) for batch in loop.snapshot.batches)
        loop.snapshot = loop.snapshot._replace(batches=batches)
    elif verdict.changes:
        advice = (
            "The stored values are used as they are. Give another path to start anew, verify=True "
            "to evaluate a few designs again, or verify=False if the change is harmless."
        )
        warnings.warn(f"{found} {advice}", RuntimeWarning, stacklevel=1)
    return bool(verdict.difference)


def _evidence_in(loop: Loop) -> Evidence:
    """Of a checkpoint that has none: it tells neither the dependencies nor the cost."""
    result = loop.result()
    return Evidence({}, Sample.of(result.x[result.mask], [result.f[result.mask]]))


def warn_of_other_source(path: Path, snapshot: Snapshot) -> None:
    last = snapshot.versions[-1] if snapshot.versions else {}
    if last.get(metadata.SOURCE, library_digest()) != library_digest():
        warnings.warn(
            f"The checkpoint {path} was made by another copy of torchmode (version "
            f"{last['torchmode']}, source {last[metadata.SOURCE]}), so the result may differ from "
            "that of either. Its environment names both. Give another path to start anew.",
            RuntimeWarning,
            stacklevel=1,
        )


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


def _named_variables(described: Mapping[str, Any]) -> dict[str, Any]:
    variables = described.get("variables", {})
    each = {f"the variable {name!r}": repr(one) for name, one in variables.items()}
    return {"the named variables": list(variables)} | each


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
        batch = _revalued(engine, batch)
    if stored["algorithm"] < present["algorithm"] and batch.state is not None:
        state = engine.algorithm.migrate_state(batch.state, stored["algorithm"])
        batch = batch._replace(state=state)
    return batch


def _revalued(engine: Engine, batch: Batch) -> Batch:
    """The batch with the values that its members have now. They cost none of the budget."""
    noted = batch._replace(pages=())

    def revalue(members: Population) -> Population:
        nonlocal noted
        values = engine.evaluate(batch._replace(asked=members.x))
        members = engine.form.population(members.x, values).vacate(~members.live)
        noted = engine.ledger.note(noted, members, values)
        return members

    return map_leaves(revalue, batch, Population)._replace(pages=noted.pages)
