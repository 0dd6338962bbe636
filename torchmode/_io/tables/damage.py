"""One clear error for whatever a library raises on a damaged file."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path


@contextlib.contextmanager
def refusing_damage(path: Path, kind: str) -> Iterator[None]:
    """Enclose only a library's own reading, whose warnings concern styles and old versions."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        cause = str(error)[:200].rstrip(".") or type(error).__name__
        raise ValueError(
            f"{path} begins as {kind}, but cannot be read: {cause}. Copy or save it again."
        ) from error
