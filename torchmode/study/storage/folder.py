"""A study's folder: its marker, its format version and its lock."""

import contextlib
import json
from collections.abc import Iterator
from pathlib import Path

from torchmode._io import container
from torchmode._io.atomic import write_text
from torchmode._io.lock import locked

FORMAT_VERSION = 1
OUTCOME_KIND, PART_KIND = "study's outcome", "part of a study"
_MARKER, _LOCK = "study.json", ".lock"
_LEFT_BY_SYSTEMS = {".DS_Store", "Thumbs.db", "desktop.ini", "lost+found"}


def _marked_version(folder: Path) -> int | None:
    try:
        marker = json.loads((folder / _MARKER).read_bytes())
        return int(marker["version"]) if marker["format"] == "torchmode study" else None
    except (FileNotFoundError, NotADirectoryError, KeyError, TypeError, ValueError):
        return None


def _version(folder: Path) -> int | None:
    """That of the marker. If it is damaged or lost, the study's other files tell as much."""
    if (marked := _marked_version(folder)) is not None:
        return marked
    for pattern in ("outcome", "store/*/*"):
        for path in folder.glob(f"{pattern}.safetensors"):
            kind, version = container.describe(path)
            if kind in (OUTCOME_KIND, PART_KIND):
                return version
    return None


def check_format(folder: Path) -> None:
    """Refuse a folder that no study wrote, or that a later torchmode did."""
    version = _version(folder)
    if version is None:
        found = "is not the folder of a study" if folder.exists() else "does not exist"
        raise ValueError(f"{folder} {found}. Give the folder that `torchmode study` wrote.")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{folder} is a study of format {version}, but this torchmode reads formats up to "
            f"{FORMAT_VERSION}. Upgrade torchmode."
        )


def _check_usable(folder: Path) -> None:
    if (folder / _MARKER).exists() or _version(folder) is not None:
        check_format(folder)
    elif folder.is_dir():
        names = (path.name for path in folder.iterdir() if not path.match(f".{_MARKER}.*.draft"))
        others = sorted(set(names) - {_LOCK, *_LEFT_BY_SYSTEMS})
        if others and _MARKER not in others:  # another process may have marked it just now
            raise FileExistsError(
                f"{folder} is not the folder of a study, and holds other files, such as "
                f"{others[0]}. Give a new or an empty folder."
            )
    elif folder.exists():
        raise FileExistsError(f"{folder} is a file, but a study needs a folder. Give another.")


@contextlib.contextmanager
def claim(folder: Path) -> Iterator[None]:
    """Be the only writer of `folder`."""
    _check_usable(folder)
    refusal = (
        f"Another process is running a study in {folder}. Wait for it, or give another folder."
    )
    with locked(folder / _LOCK, refusal):
        for draft in list(folder.rglob(".*.draft")):
            draft.unlink()
        if _marked_version(folder) is None:
            marker = {"format": "torchmode study", "version": FORMAT_VERSION}
            write_text(folder / _MARKER, json.dumps(marker) + "\n")
        yield
