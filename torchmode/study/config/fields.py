"""The plain parts of a study file: tables, lists, counts and names in any letter case."""

import contextlib
import os
import reprlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from torch import Tensor

from torchmode._io.patterns import with_home
from torchmode._utils.checks import check_count, unknown

_LONGEST_RANGE = 1_000_000  # beyond any study's limits, so it is refused before it is listed


@contextlib.contextmanager
def at(place: str) -> Iterator[None]:
    """Say in which `place` of the study a mistake lies."""
    try:
        yield
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"{place}: {error}") from error.__cause__


def _folded(name: object) -> str:
    return str(name).strip().casefold().replace("-", "_")


def spelling(name: Any, known: Iterable[str]) -> str | None:
    """The one of `known` that `name` means: itself, or else the only one alike but for case."""
    known = list(known)
    if name in known:
        return name
    alike = {option for option in known if _folded(option) == _folded(name)}
    return alike.pop() if len(alike) == 1 else None


def as_choice(kind: str, name: Any, known: Iterable[str]) -> str:
    known = list(known)
    found = spelling(name, known)
    if found is None:
        raise ValueError(unknown(kind, name, known))
    return found


def as_table(
    table: Any, known: Iterable[str], kind: str = "key", *, is_open: bool = False
) -> dict[str, Any]:
    """`table` with its keys spelt as in `known`. Only one that `is_open` may have others."""
    if not isinstance(table, Mapping):
        raise TypeError(f"A table {{ {kind} = ... }} was needed, but got {reprlib.repr(table)}.")
    known = list(known)
    spelt = {}
    for given, value in table.items():
        key = (spelling(given, known) or given) if is_open else as_choice(kind, given, known)
        if key in spelt:
            raise ValueError(f"{key} is given twice, once as {given!r}. Keep one.")
        spelt[key] = value
    return spelt


def as_list(name: str, value: Any) -> list[Any]:
    """A list of at least one item. A lone item needs no brackets."""
    value = value.tolist() if isinstance(value, Tensor | np.ndarray) else value
    if isinstance(value, range) and value[_LONGEST_RANGE:]:
        raise ValueError(f"{name} is a range of more than {_LONGEST_RANGE:,} values. Give fewer.")
    items = list(value) if isinstance(value, list | tuple | range) else [value]
    if value is None or not items:
        raise ValueError(f"{name} is missing or empty. Give at least one.")
    return items


def as_int_if_whole(value: Any) -> Any:
    """2.5e4 is a float to TOML, and a count to people."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def as_count(name: str, value: Any, minimum: int) -> int | None:
    return None if value is None else check_count(name, as_int_if_whole(value), minimum)


def as_label(name: str, value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError(f"{name} must be some text in quotes, but got {value!r}.")
    return value.strip()


def as_path(name: str, value: Any, folder: Path) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise TypeError(f"{name} must be the path of a file, but got {reprlib.repr(value)}.")
    if "\0" in os.fspath(value):
        raise ValueError(f"{name} must be the path of a file, but got {reprlib.repr(value)}.")
    return folder / with_home(Path(value))


def check_new_label(kind: str, label: str, taken: Iterable[str]) -> None:
    if label in taken:
        raise ValueError(
            f'Two {kind}s are called {label!r}. Remove one, or tell them apart with label = "...".'
        )
