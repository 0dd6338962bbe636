"""Get the C++ kernels: from the cache if it holds them, and else from the compiler."""

import contextlib
import os
import sys
import tempfile
import time
from pathlib import Path

from torchmode._backends import cache
from torchmode._backends.cpp import build, library
from torchmode._backends.cpp.build import BuildError
from torchmode._dispatch import Backend
from torchmode._io import atomic

# The cause of a failed build may pass, as a full disk does.
_SECONDS_TO_REMEMBER_FAILURE = 24 * 3600
_loaded: dict[Path, Backend] = {}  # by cache folder
_failures: dict[Path, str] = {}  # by note, which a read-only cache cannot hold


def kernels(*, may_build: bool, may_retry: bool = False) -> Backend:
    """The C++ back end, or a `BuildError` that says why not. `may_retry` repeats a failed build."""
    folder = cache.cache_folder()
    if folder not in _loaded:
        _loaded[folder] = _load_or_build(folder, may_build, may_retry)
    return _loaded[folder]


def _load_or_build(folder: Path, may_build: bool, may_retry: bool) -> Backend:
    name, refusals = build.library_name(), {}
    for path, content in cache.intact_files(folder, name, ".so").items():
        try:
            return _load(content, path)
        except BuildError as error:
            refusals[path] = error
    try:
        compiler = build.find_compiler()
    except BuildError as error:
        raise next(iter(refusals.values()), error) from None
    # Another machine's library may need what this one lacks. Ours would only come out the same.
    prefix = f"{name}-{cache.digest(repr(compiler).encode())}"
    for path, refusal in refusals.items():
        if path.name.startswith(prefix) or not may_build:
            raise refusal
    note = folder / f"{prefix}.failed"
    if not may_retry and (failure := _recent_failure(note)):
        raise BuildError(f"{failure}. compile=True tries again")
    if not may_build:
        raise BuildError(_why_not_yet(cache.stored_files(folder, name, ".so")))
    return _build(compiler, note)


def _build(compiler: list[str], note: Path) -> Backend:
    """Build, store and load the library, or else leave the reason in `note`."""
    try:
        content = build.compile_library(compiler)
        return _load(content, cache.store(note.parent, note.stem, ".so", content))
    except BuildError as error:
        _failures[note] = str(error)
        with contextlib.suppress(OSError):
            atomic.write_text(note, str(error))
        raise


def _recent_failure(note: Path) -> str | None:
    with contextlib.suppress(OSError):
        if time.time() - note.stat().st_mtime < _SECONDS_TO_REMEMBER_FAILURE:
            return note.read_text(encoding="utf-8", errors="replace")
    return _failures.get(note)


def _why_not_yet(damaged: list[Path]) -> str:
    when = "after 15 million evaluations or with compile=True"
    if damaged:
        return f"{damaged[0]} is damaged or unreadable, and is built anew {when}"
    return f"they are built, once, {when}"


def _load(content: bytes, stored: Path | None) -> Backend:
    """Load the `stored` library, or else a temporary copy: home folders are often noexec."""
    causes = []
    if stored is not None:
        try:
            return library.load(stored)
        except OSError as error:
            causes.append(_cause(error, stored.parent))
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            copy = Path(folder, "kernels.so")
            copy.write_bytes(content)
            return library.load(copy)
    except OSError as error:
        causes.append(_cause(error, Path(tempfile.tempdir or ".")))
    raise BuildError(
        f"the built library cannot be loaded ({'; '.join(causes)}). Name a writable folder from "
        "which programs may run in TORCHMODE_CACHE"
    )


def _cause(error: OSError, folder: Path) -> str:
    """On a noexec mount, the loader itself says only that it "failed to map segment"."""
    with contextlib.suppress(OSError):
        if sys.platform == "linux" and os.statvfs(folder).f_flag & os.ST_NOEXEC:
            return f"{folder} is mounted noexec"
    return str(error)
