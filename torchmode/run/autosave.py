"""Keep the checkpoint of `optimize` up to date, at little cost."""

import contextlib
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from torchmode._io.atomic import check_writable, remove_drafts
from torchmode._io.lock import sole_writer
from torchmode.problems.builtin import Builtin
from torchmode.run import checkpoint, resume
from torchmode.run.loop import Loop
from torchmode.run.samples import Sampler
from torchmode.run.verification import Witness

# A save is due after this many seconds, or later if saving would take over 2 % of the time.
_SECONDS_BETWEEN_SAVES = 1.0
_WORK_PER_SAVE = 50


class Autosave:
    """Resumes `loop` from the file at `path` if there is one, and saves it there from then on.

    Attributes:
        objective_has_changed: Whether its values proved to differ from the checkpoint's.
        after_save: Is called after each save.
    """

    def __init__(
        self, path: Path, loop: Loop, options: Mapping[str, Any], verify: bool | None
    ) -> None:
        self.path, self._loop, self._options, self._verify = path, loop, options, verify
        self._saved = loop.snapshot
        self._due_at = 0.0
        self._has_warned = False
        self.objective_has_changed = False
        self.after_save: Callable[[], object] = lambda: None
        self._witness = None
        if not isinstance(loop.engine.problem, Builtin):
            self._witness = Witness(loop.engine.problem)

    @property
    def is_saved(self) -> bool:
        return self._saved is self._loop.snapshot

    @contextlib.contextmanager
    def running(self, may_call: bool) -> Iterator[None]:
        """Resume, be the file's only writer, and save however the runs end.

        Without `may_call`, the objective is called for a check only if that was asked for.
        """
        loop, path = self._loop, self.path
        with contextlib.ExitStack() as stack:
            written_at, stored = _written_at(path), self._read()
            # A finished checkpoint is only read, so it may be shared or lie in a read-only folder.
            if loop.is_active:
                check_writable(path)
                stack.enter_context(sole_writer(path))
                remove_drafts(path)
                if _written_at(path) != written_at:  # the last writer finished in between
                    stored = self._read()
            if self._witness is not None:
                if stored is not None:
                    self.objective_has_changed = resume.check_objective(
                        path, loop, stored, self._witness, self._verify, may_call
                    )
                loop.engine.sampler = Sampler(loop.engine.problem)
            if stored is not None and loop.is_active:
                resume.warn_of_other_source(path, loop.snapshot)
            self._saved = loop.snapshot
            stack.callback(self._save_last)
            yield

    def save_if_due(self) -> None:
        if time.monotonic() < self._due_at:
            return
        if (error := self._save()) and not self._has_warned:
            self._has_warned = True
            self._warn(error, "The run goes on, and saving is tried again")

    def _read(self) -> dict[str, Any] | None:
        if not self.path.exists():
            return None
        path, loop = self.path, self._loop
        snapshot, stored = checkpoint.read(path)
        loop.snapshot = resume.adopt(path, loop.engine, snapshot, stored, self._options)
        if loop.snapshot.awaits_values:
            raise ValueError(
                f"The checkpoint {path} awaits the values of an ask. Open it with "
                "tm.Optimizer.load, and tell them first."
            )
        return stored

    def _save_last(self) -> None:
        if error := self._save():
            self._warn(error, "It lacks the latest work, so keep the result with result.save")

    def _save(self) -> OSError | None:
        engine, snapshot = self._loop.engine, self._loop.snapshot
        if snapshot is self._saved:
            return None
        began = time.monotonic()
        samples = engine.sampler.samples() if engine.sampler else []
        evidence = self._witness.evidence(samples) if self._witness and samples else None
        try:
            resume.save(self.path, engine, snapshot, self._options, evidence)
        except OSError as error:
            return error
        finally:
            now = time.monotonic()
            self._due_at = now + max(_SECONDS_BETWEEN_SAVES, _WORK_PER_SAVE * (now - began))
        self._saved = snapshot
        self.after_save()
        return None

    def _warn(self, error: OSError, consequence: str) -> None:
        message = f"The checkpoint {self.path} could not be saved ({error}). {consequence}."
        warnings.warn(message, RuntimeWarning, stacklevel=1)


def _written_at(path: Path) -> int | None:
    return path.stat().st_mtime_ns if path.exists() else None
