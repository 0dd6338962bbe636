"""Match the labels of columns with the names of a problem's variables or objectives."""

import re
import unicodedata
import warnings
from collections.abc import Callable, Sequence
from typing import NamedTuple

_UNIT = re.compile(r"(?<=.) ?[\[(](?!\d+[\])])[^\[(]*[\])]$")
_MAX_LISTED = 8


class Kind(NamedTuple):
    """What a group of columns holds, and how other tools label them."""

    noun: str
    letter: str
    prefix: str
    """What Optuna puts before a name."""
    stems: str
    """What stands before the number in a label such as f1."""

    def number(self, label: str) -> int | None:
        pattern = rf"(?:{self.stems})[ _.\[(]?(\d{{1,9}})[\])]?"
        label = _UNIT.sub("", folded(label))
        match = re.fullmatch(f"(?:{self.prefix})?{pattern}", label)
        return int(match[1]) if match else None

    def claims(self, label: str) -> bool:
        return self.number(label) is not None or folded(label).startswith(self.prefix)

    def are_default(self, names: Sequence[str]) -> bool:
        return all(name == f"{self.letter}{number}" for number, name in enumerate(names, 1))


OBJECTIVES = Kind("objective", "f", "values_", "f|objs?|objectives?|popobj|values")
VARIABLES = Kind("variable", "x", "params_", "x|vars?|variables?|decs?|popdec")


def folded(label: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", label).casefold().split())


def listed(labels: Sequence[str]) -> str:
    if len(labels) > _MAX_LISTED:
        labels = [*labels[: _MAX_LISTED - 2], "...", labels[-1]]
    return ", ".join(labels)


def _words(label: str) -> str:
    return re.sub(r"(?<=.)[ _-]+", " ", folded(label))


def _without_unit(label: str) -> str:
    return _words(_UNIT.sub("", folded(label)))


def find(labels: Sequence[str], name: str, source: object, prefix: str = "") -> int | None:
    """The label that spells `name` most closely. Letter case, a unit or `prefix` may differ."""
    spellings: list[tuple[Callable[[str], str], str]] = [
        (str.strip, prefix + name.strip()),
        (str.strip, name.strip()),
        (_words, _words(prefix + name)),
        (_words, _words(name)),
        (_without_unit, _words(name)),
        (_words, _without_unit(name)),
    ]
    for simplify, wanted in spellings:
        found = [index for index, label in enumerate(labels) if simplify(label) == wanted]
        if len(found) > 1:
            raise ValueError(f"{source} has {len(found)} columns called {name!r}. Rename one.")
        if found:
            return found[0]
    return None


def find_each(
    labels: Sequence[str], names: Sequence[str], kind: Kind, source: object
) -> list[int | None]:
    """`find` for each of `names`. A label that two names resemble goes to the exact one only."""
    found = [find(labels, name, source, kind.prefix) for name in names]
    return [
        None if index is None or (found.count(index) > 1 and labels[index] != name) else index
        for index, name in zip(found, names, strict=True)
    ]


def numbered(labels: Sequence[str], kind: Kind, source: object) -> list[int]:
    """The labels such as f1, f2, ..., in the order of their numbers."""
    numbers = ((kind.number(label), index) for index, label in enumerate(labels))
    found = sorted((number, index) for number, index in numbers if number is not None)
    if len(dict(found)) < len(found):
        raise ValueError(f"{source} has two columns for one {kind.noun}. Rename one.")
    return [index for _, index in found]


def missing(
    labels: Sequence[str], name: str, kind: Kind, source: object, advice: str = ""
) -> ValueError:
    return ValueError(
        f"{source} has no column {name!r}; its header is {listed(labels)}. "
        + (advice or f"Name a column for each {kind.noun}.")
    )


def warn_of_order(labels: Sequence[str], names: Sequence[str], kind: Kind, source: object) -> None:
    """Say that `labels` stand for `names` only because of their order."""
    pairs = [f"{a} as {b}" for a, b in zip(labels, names, strict=True) if a != b]
    warnings.warn(
        f"The columns of {source} lack the names of the {kind.noun}s, so they were read in order: "
        f"{listed(pairs)}. Give them the problem's names.",
        stacklevel=2,
    )


def variable_order(labels: Sequence[str], names: Sequence[str], source: object) -> list[int]:
    """The place of each variable among the `labels` of values that are held in memory."""
    found = find_each(labels, names, VARIABLES, source)
    places = [index for index in found if index is not None]
    if len(places) == len(names):
        return places
    if len(places := numbered(labels, VARIABLES, source)) == len(names):
        return places
    is_misplaced = any(index not in (None, place) for place, index in enumerate(found))
    if is_misplaced or len(labels) != len(names):
        raise missing(labels, names[found.index(None)], VARIABLES, source)
    if not VARIABLES.are_default(names) or any(map(VARIABLES.claims, labels)):
        warn_of_order(labels, names, VARIABLES, source)
    return list(range(len(names)))
