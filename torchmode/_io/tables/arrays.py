"""The table in the arrays of an .npy, .npz or .mat file."""

import io
import re
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from torchmode._io.tables import matlab
from torchmode._io.tables.damage import refusing_damage
from torchmode._io.tables.names import Kind, listed
from torchmode._io.tables.table import Row, Table
from torchmode._io.tables.wanted import Wanted

Arrays = dict[str, np.ndarray]

_ONE_RUN = re.compile(r"(.+)\{(\d{1,9})\}|(run|seed)_?(\d{1,18})", re.IGNORECASE)


def load_numpy(content: bytes, path: Path) -> Arrays:
    """The arrays of an .npy or .npz file by name, a structured one by its fields."""
    with refusing_damage(path, "a NumPy file"):
        try:
            loaded = np.load(io.BytesIO(content), allow_pickle=False)
            stored = {"array": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
        except ValueError as error:
            if "allow_pickle" not in str(error):
                raise
            raise ValueError(
                "it holds Python objects, as a pickle, which is never opened since it can run "
                "code. Use arrays of numbers, such as run1, run2, ... for runs of unequal size"
            ) from None
    arrays: Arrays = {}
    for name, array in zip(stored, map(np.asarray, stored.values()), strict=True):
        fields = array.dtype.names
        arrays |= {field: array[field] for field in fields} if fields else {name: array}
    return arrays


def load_matlab(content: bytes, path: Path) -> Arrays:
    if content.startswith(b"MATLAB 7.3"):
        raise ValueError(f"{path} has MATLAB's format 7.3. Save it with the option -v7.")
    with refusing_damage(path, "a MATLAB file"):
        command = [sys.executable, "-P", matlab.__file__]
        done = subprocess.run(command, input=content, capture_output=True, check=False)
        if done.returncode:
            lines = done.stderr.decode(errors="replace").strip().splitlines()
            raise ValueError(lines[-1] if lines else "it crashed SciPy's reader")
    return {name[:-1]: array for name, array in load_numpy(done.stdout, path).items()}


def as_table(source: str, stored: Arrays, kind: Kind, wanted: Wanted) -> Table:
    """The arrays side by side: a vector v as the column v, and a matrix F as F[1], F[2], ...

    Three axes are [runs, points, columns]. There, a row of NaN or a false `mask` is padding.
    """
    arrays, runs = _with_runs_stacked(source, stored)
    leading = [name for name in arrays if name in wanted.objectives] or [
        name for name in arrays if kind.number(f"{name}1") is not None
    ]
    if matlab.OBJECTS in stored and not leading:
        raise ValueError(
            f"{source} holds MATLAB objects, which only MATLAB can read. For a result of PlatEMO, "
            "run objs = result{end}.objs; cons = result{end}.cons; and save those."
        )
    if len(arrays) == 1 and not set(arrays) & set(wanted.objectives):
        (array,) = map(np.atleast_2d, arrays.values())
        return _joined(source, {"": array}, array.shape[:-1], runs)
    # MATLAB has no vectors, only matrices of one row or column.
    arrays = {
        name: array.ravel()
        if array.ndim == 2 and 1 in array.shape and name not in leading
        else array
        for name, array in arrays.items()
    }
    shapes = {arrays[name].shape[:-1] or arrays[name].shape for name in leading or arrays}
    if len(shapes) != 1 or not (leading or all(one.ndim == 1 for one in arrays.values())):
        found = listed([f"{name} {list(array.shape)}" for name, array in stored.items()])
        raise ValueError(
            f"{source} holds {found or 'no arrays'}, and it is not clear which has the "
            f"{kind.noun}s. Call that one {kind.letter.upper()}{kind.advice}."
        )
    return _joined(source, arrays, shapes.pop(), runs)


def _with_runs_stacked(source: str, stored: Arrays) -> tuple[Arrays, list[int]]:
    """The arrays that can hold points, and the runs' numbers if each run had its own array."""
    arrays: Arrays = {}
    groups: dict[str, dict[int, np.ndarray]] = {}
    for name, array in stored.items():
        match = _ONE_RUN.fullmatch(name)
        if match and array.ndim == 2 and array.dtype.kind in "iuf":
            groups.setdefault(match[1] or match[3], {})[int(match[2] or match[4])] = array
        elif array.ndim in (1, 2, 3) and array.size > 1 and array.dtype.kind in "biufcU":
            arrays[name] = array
    runs: list[int] = []
    for name, group in groups.items():
        widths = {array.shape[1] for array in group.values() if array.size}
        if len(widths) > 1 or runs not in ([], list(group)):
            raise ValueError(
                f"{source} has arrays {name} that differ in their columns or their runs. Save one "
                "matrix of objectives for each run."
            )
        if widths:
            longest = max(len(array) for array in group.values() if array.size)
            arrays[name], runs = np.full((len(group), longest, *widths), np.nan), list(group)
            for padded, array in zip(arrays[name], group.values(), strict=True):
                padded.flat[: array.size] = array.ravel()
    return arrays, runs


def _joined(
    source: str, arrays: Mapping[str, np.ndarray], shape: tuple[int, ...], runs: Sequence[int]
) -> Table:
    """Those `arrays` that have an entry or a row for each point in `shape`."""
    columns: Arrays = {}
    for name, array in arrays.items():
        if array.shape == shape:
            columns[name] = array
        elif array.shape[:-1] == shape:
            columns |= {f"{name}[{n + 1}]": array[..., n] for n in range(array.shape[-1])}
    is_live = np.ones(shape, dtype=bool)
    if "mask" in columns and columns["mask"].dtype.kind in "biu" and len(columns) > 1:
        is_live = columns.pop("mask") != 0
    if len(shape) == 2:
        is_live &= np.any([column == column for column in columns.values()], axis=0)
        runs = runs if len(runs) == shape[0] else range(1, shape[0] + 1)
    else:
        runs = ()
    cells = zip(*(map(str, column[is_live].tolist()) for column in columns.values()), strict=True)
    rows = [
        Row(place[-1] + 1, list(values), run=runs[place[0]] if runs else 1)
        for place, values in zip(np.argwhere(is_live).tolist(), cells, strict=True)
    ]
    return Table(source, [] if "" in arrays else list(columns), rows, unit="row", runs=runs)
