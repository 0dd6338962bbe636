"""Writes that either happen whole or leave the old file as it was."""

import contextlib
import os
import tempfile
import uuid
from pathlib import Path


def _target(path: Path) -> Path:
    """What to replace: never a link, which would be cut, nor a device such as /dev/null."""
    if path.exists() and not path.is_file():
        found = "a folder" if path.is_dir() else "a device or a pipe"
        raise OSError(f"{path} is {found}, but the name of a file to write was needed.")
    return path.resolve()


def write_bytes(path: Path, content: bytes) -> None:
    """Replace `path` by `content` in one step, making its folder if need be."""
    target = _target(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.draft")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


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
