"""Keep compiled code between processes.

Loaders trust the sizes inside such code, so a file that was cut short kills the process. Each
file's name therefore ends in the checksum of its content.
"""

import contextlib
import hashlib
import os
from pathlib import Path

from torchmode._io import atomic


def cache_folder() -> Path:
    if chosen := os.environ.get("TORCHMODE_CACHE"):
        return Path(chosen).absolute()  # a loader would search the system's folders for a bare name
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    return Path(os.path.expanduser(base), "torchmode")  # noqa: PTH111 (Path's raises without a home)


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def store(folder: Path, prefix: str, suffix: str, content: bytes) -> Path | None:
    """The file that now holds `content`, or `None` if `folder` cannot be written."""
    path = folder / f"{prefix}-{digest(content)}{suffix}"
    try:
        atomic.write_bytes(path, content)
    except OSError:
        return None
    return path


def intact_files(folder: Path, prefix: str, suffix: str) -> dict[Path, bytes]:
    """The files that `store` wrote under names that begin with `prefix`, but no damaged one."""
    found = {}
    for path in stored_files(folder, prefix, suffix):
        with contextlib.suppress(OSError):
            content = path.read_bytes()
            if path.stem.endswith(digest(content)):
                found[path] = content
    return found


def stored_files(folder: Path, prefix: str, suffix: str) -> list[Path]:
    try:
        return sorted(folder.glob(f"{prefix}-*{suffix}"))
    except OSError:
        return []
