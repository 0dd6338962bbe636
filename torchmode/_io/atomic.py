"""Writes that either happen whole or leave the old file as it was."""

import contextlib
import os
import shutil
import tempfile
import time
import uuid
from pathlib import Path

# Windows refuses a rename while a virus scanner, an indexer or a sync client has the file open.
_SECONDS_BEFORE_RETRIES = (0.01, 0.05, 0.2, 0.5)


def _target(path: Path) -> Path:
    """What to replace: never a link, which would be cut, nor a device such as /dev/null."""
    if path.exists() and not path.is_file():
        found = "a folder" if path.is_dir() else "a device or a pipe"
        raise OSError(f"{path} is {found}, but the name of a file to write was needed.")
    return path.resolve()


def write_bytes(path: Path, content: bytes) -> None:
    """Replace `path` by `content` in one step. Its mode is kept, and its folder made."""
    target = _target(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.draft")
    try:
        with draft.open("wb") as file:
            with contextlib.suppress(OSError):  # there may be no old file, or no modes
                shutil.copymode(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        _rename(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _rename(draft: Path, target: Path) -> None:
    for seconds in _SECONDS_BEFORE_RETRIES:
        with contextlib.suppress(PermissionError):
            draft.replace(target)
            return
        time.sleep(seconds)
    draft.replace(target)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode("utf-8"))


def remove_drafts(path: Path) -> None:
    """Delete what a killed writer of `path` left behind. Only its sole writer may call this."""
    path = path.resolve()
    for draft in path.parent.iterdir() if path.parent.is_dir() else ():
        if draft.name.startswith(f".{path.name}.") and draft.suffix == ".draft":
            draft.unlink(missing_ok=True)


def check_writable(path: Path) -> None:
    """Fail now, rather than after the work, if `path` could not be written."""
    target = _target(path)
    try:
        nearest = next(folder for folder in target.parents if folder.exists())
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise OSError(error.errno, f"Cannot write there ({error.strerror})", str(path)) from None
