"""A program that turns a .mat file on its input into an .npz archive on its output.

It runs in a process of its own, since a damaged file can crash SciPy's compiled reader.
"""

import io
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

OBJECTS = "{objects}"
"""The name of the entry that stands for MATLAB objects, which only MATLAB can read."""


def _matrices(name: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    """The numeric arrays in `value`. Those of a cell array F are called F{1}, F{2}, ..."""
    from scipy.io.matlab import MatlabOpaque

    if isinstance(value, MatlabOpaque):
        yield OBJECTS, np.ones(())
    elif not isinstance(value, np.ndarray):
        return
    elif value.dtype.names:
        for field in value.dtype.names:
            parts = value[field].ravel()
            # An array of structures with one row each is a population.
            are_rows = all(np.shape(part) == (1, np.size(parts[0])) for part in parts)
            joined = np.concatenate(list(parts)) if are_rows and parts.size else parts
            yield from _matrices(field, parts[0] if parts.size == 1 else joined)
    elif value.dtype == object:
        for number, part in enumerate(value.ravel(), 1):
            yield from _matrices(f"{name}{{{number}}}", part)
    elif value.dtype.kind in "biufc":
        yield name, np.asarray(value)


def main() -> None:
    from scipy.io import loadmat

    found: dict[str, Any] = {}
    for variable, value in loadmat(io.BytesIO(sys.stdin.buffer.read())).items():
        for name, matrix in () if variable.startswith("__") else _matrices(variable, value):
            if name in found and name != OBJECTS:
                sys.exit(f"it has two arrays called {name}")
            found[name] = matrix
    archive = io.BytesIO()
    np.savez(archive, **{f"{name}.": matrix for name, matrix in found.items()})
    sys.stdout.buffer.write(archive.getvalue())


if __name__ == "__main__":
    main()
