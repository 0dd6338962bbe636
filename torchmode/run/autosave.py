"""Keep the checkpoint of `optimize` up to date, at little cost."""

import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from torchmode._io.atomic import check_writable, remove_drafts
from torchmode.run import checkpoint, resume
from torchmode.run.loop import Loop

# A save is due after this many seconds, or later if saving would take over 2 % of the time.
_SECONDS_BETWEEN_SAVES = 1.0
_WORK_PER_SAVE = 50


class Autosave:
    """Resumes `loop` from the file at `path` if there is one, and saves it there from then on."""

    def __init__(self, path: Path, loop: Loop, options: Mapping[str, Any]) -> None:
        self._path, self._loop, self._options = path, loop, options
        self._due_at = 0.0
        if path.exists():
            loop.snapshot = resume.adopt(path, loop.engine, *checkpoint.read(path), options)
        if loop.snapshot.awaits_values:
            raise ValueError(
                f"The checkpoint {path} awaits the values of an ask. Open it with "
                "tm.Optimizer.load, and tell them first."
            )
        self._saved = loop.snapshot
        if loop.is_active:
            check_writable(path)
            remove_drafts(path)

    def save_if_due(self) -> None:
        if time.monotonic() >= self._due_at:
            self.save()

    def save(self) -> None:
        snapshot = self._loop.snapshot
        if snapshot is self._saved:
            return
        began = time.monotonic()
        resume.save(self._path, self._loop.engine, snapshot, self._options)
        self._saved, now = snapshot, time.monotonic()
        self._due_at = now + max(_SECONDS_BETWEEN_SAVES, _WORK_PER_SAVE * (now - began))
