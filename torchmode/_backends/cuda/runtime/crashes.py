"""Keep later processes from a kernel that has crashed one.

A crash on the GPU spoils the process's CUDA context, so there is nothing to fall back to. Instead
a note lies in the cache while a kernel is checked, and a note that was left behind bars it.
"""

import contextlib
import functools
import hashlib
from collections.abc import Iterator
from pathlib import Path

import filelock
import torch

from torchmode._backends.cache import cache_folder
from torchmode._backends.cuda.runtime import build, nvrtc
from torchmode._backends.cuda.runtime.errors import KernelError

_MAX_WAIT_SECONDS = 300


def _folder() -> Path:
    return cache_folder() / "cuda" / "checks"


@functools.cache
def _sources() -> bytes:
    files = sorted([*build.SOURCES.glob("*.h"), *build.SOURCES.glob("*.cu")])
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()


@contextlib.contextmanager
def watched(subject: str, gpu: str) -> Iterator[None]:
    """Note that `subject` is being checked on a `gpu` of this model and driver."""
    digest = hashlib.sha256(repr((gpu, nvrtc.version(), _sources())).encode()).hexdigest()
    note = _folder() / f"{subject.replace(' ', '-')}-{digest[:16]}.begun"
    with contextlib.ExitStack() as stack:
        # The lock tells a process that is still checking from one that has died.
        with contextlib.suppress(OSError, NotImplementedError):  # no cache, or no locks in it
            note.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(filelock.FileLock(note.with_suffix(".lock"), _MAX_WAIT_SECONDS))
            if note.exists():
                raise KernelError(
                    f"an earlier check of the kernel of {subject} never ended, so it may have "
                    f"crashed (delete {note} to try it again)"
                )
            note.touch()
        crashed = False
        try:
            yield
        except RuntimeError as error:
            crashed = not isinstance(error, KernelError | torch.OutOfMemoryError)
            if crashed:
                error.add_note(
                    f"This came while torchmode checked its kernel of {subject}. Start the "
                    "program again, and it will do without that kernel."
                )
            raise
        finally:
            if not crashed:
                with contextlib.suppress(OSError):
                    note.unlink()
