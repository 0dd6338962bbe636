"""Open the log of `optimize`: the user's, or one that stands in for it beside the checkpoint."""

import array
import contextlib
import functools
import warnings
from collections.abc import Iterator
from pathlib import Path

from torchmode._io.atomic import check_writable
from torchmode._io.lock import sole_writer
from torchmode._utils.tensors import dtype_name
from torchmode.problems.builtin import Builtin
from torchmode.run.autosave import Autosave
from torchmode.run.calls.log_file import LogFile
from torchmode.run.engine import Engine
from torchmode.run.samples import Sample, is_cheap_call
from torchmode.run.verification import Evidence, Verdict, Witness

_OBJECTIVE, _CHECKPOINT = "objective", "checkpoint"  # the topics of notes


@contextlib.contextmanager
def users_log(
    path: Path, engine: Engine, verify: bool | None, has_changed: bool = False
) -> Iterator[None]:
    """Replay from the log at `path`, and append to it. `has_changed` is said of the objective."""
    check_writable(path)
    by_design = not engine.problem.noisy
    with sole_writer(path, "log"), contextlib.closing(_open(path, engine, by_design)) as log:
        witness = _witness(engine)
        # No design in a log is evaluated again unasked.
        verdict = _verdict(log, engine, witness, verify, may_call=False)
        if verdict.difference or (has_changed and log.recent):
            raise ValueError(
                f"The log {path} is of another problem: the objective "
                f"{verdict.describe() if verdict.difference else 'has changed'}. Go back to that "
                "to resume, or give another path to start anew."
            )
        _warn_of_changes(path, verdict)
        _attach(log, engine, witness)
        yield


@contextlib.contextmanager
def checkpoints_log(autosave: Autosave, engine: Engine, verify: bool | None) -> Iterator[None]:
    """Keep the calls that the checkpoint lacks. It must be left after the last save."""
    path = autosave.path.with_name(f"{autosave.path.name}.calls.jsonl")
    is_cache, witness = engine.problem.noisy is False, _witness(engine)
    with sole_writer(path, "log"):
        log = _open_if_current(path, autosave, engine, witness, verify)
        if log is None:
            path.unlink(missing_ok=True)
            log = _open(path, engine, is_cache)
        autosave.after_save = functools.partial(log.note, {_CHECKPOINT: True})
        if autosave.path.exists():
            autosave.after_save()
        _attach(log, engine, witness)
        with contextlib.closing(log):
            yield
        if autosave.is_saved and not is_cache:
            path.unlink(missing_ok=True)


def _open_if_current(
    path: Path, autosave: Autosave, engine: Engine, witness: Witness | None, verify: bool | None
) -> LogFile | None:
    """The log beside a checkpoint, unless it is left over from other work."""
    has_checkpoint = autosave.path.exists()
    if autosave.objective_has_changed:
        return None
    try:
        log = _open(path, engine, by_design=engine.problem.noisy is False)
    except ValueError as fault:
        if has_checkpoint:
            message = f"The calls since the last save are made again. {fault}"
            warnings.warn(message, RuntimeWarning, stacklevel=1)
        return None
    if has_checkpoint:  # which has checked the objective
        return log
    with contextlib.ExitStack() as stack:
        stack.callback(log.close)
        if _CHECKPOINT in log.notes:  # the user has deleted it, to start anew
            return None
        verdict = _verdict(log, engine, witness, verify, may_call=True)
        if verdict.difference:
            return None
        _warn_of_changes(path, verdict)
        stack.pop_all()
    return log


def _open(path: Path, engine: Engine, by_design: bool) -> LogFile:
    log = LogFile(path, engine.problem, dtype_name(engine.dtype), by_design)
    if not log.recent and log.known >= engine.pop_size:
        log.forget()  # where nothing has ever worked, the designs were not at fault
    return log


def _attach(log: LogFile, engine: Engine, witness: Witness | None) -> None:
    engine.evaluator.store.log = log
    if witness is not None:
        # Only after a call is it known what the function itself changes, such as a scratch file.
        log.take_notes = lambda: {_OBJECTIVE: witness.settled()}


def _witness(engine: Engine) -> Witness | None:
    return None if isinstance(engine.problem, Builtin) else Witness(engine.problem)


def _verdict(
    log: LogFile, engine: Engine, witness: Witness | None, verify: bool | None, may_call: bool
) -> Verdict:
    if witness is None or not log.recent:
        return Verdict([])
    values = [[value for part in one.values or () for value in part] for one in log.recent]
    sample = Sample(
        [array.array("d", one.design).tolist() for one in log.recent],
        values,
        dtype_name(engine.dtype),
        engine.device.type,
        is_cheap=all(is_cheap_call(one.seconds) for one in log.recent),
    )
    evidence = Evidence(log.notes.get(_OBJECTIVE) or {}, sample)
    return witness.check(evidence, verify, engine.device, may_call)


def _warn_of_changes(path: Path, verdict: Verdict) -> None:
    if verdict.changes:
        warnings.warn(
            f"Since the log {path} was written, the objective {verdict.describe()}. Its values are "
            "used as they are. Give another path to start anew, verify=True to evaluate a few "
            "designs again, or verify=False if the change is harmless.",
            RuntimeWarning,
            stacklevel=1,
        )
