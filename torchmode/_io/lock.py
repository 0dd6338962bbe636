"""One writer at a time. The system frees a lock however its process ends."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path


@contextlib.contextmanager
def locked(lock_file: Path, refusal: str) -> Iterator[None]:
    """Hold `lock_file`, or raise `refusal` if another process does."""
    import filelock

    lock_file.parent.mkdir(parents=True, exist_ok=True)
    with contextlib.ExitStack() as stack:
        try:
            stack.enter_context(filelock.FileLock(lock_file).acquire(timeout=0))
        except filelock.Timeout:
            raise RuntimeError(refusal) from None
        except OSError as error:
            warnings.warn(
                f"{lock_file} cannot be locked ({error.strerror}), as happens on some network file "
                "systems. See to it that only one process writes there.",
                RuntimeWarning,
                stacklevel=1,
            )
        yield


@contextlib.contextmanager
def sole_writer(path: Path, kind: str = "checkpoint") -> Iterator[None]:
    """Be the only writer of a file of that `kind`, by a lock file that lies beside it meanwhile."""
    target = path.resolve()
    lock_file = target.with_name(f".{target.name}.lock")
    refusal = (
        f"Another process is using the {kind} {path}. Wait for it, or give each process "
        "a path of its own."
    )
    with locked(lock_file, refusal):
        try:
            yield
        finally:
            with contextlib.suppress(OSError):  # filelock notices a file that is gone
                lock_file.unlink()
