"""Tell a study that its last start ended within the user's code."""

import contextlib
from pathlib import Path


class CrashMark:
    """A file that exists while this is entered, and so outlasts a crash or a kill in there.

    Attributes:
        stays: Whether to leave it for the next start, since the code is known to crash.
    """

    def __init__(self, folder: Path) -> None:
        self._path = folder / ".running"
        self.was_left, self.stays = self._path.exists(), False

    def __enter__(self) -> None:
        with contextlib.suppress(OSError):
            self._path.touch()

    def __exit__(self, *exception: object) -> None:
        if not self.stays:
            self._path.unlink(missing_ok=True)
