"""Match the labels of columns with the names of a problem's variables or objectives."""

import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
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
    advice: str = ""
    """How else a user can point them out, as the end of a sentence."""

    def number(self, label: str) -> int | None:
        pattern = rf"(?:{self.stems})[ _.\[(]?(\d{{1,9}})[\])]?"
        label = _UNIT.sub("", folded(label))
        match = re.fullmatch(f"(?:{self.prefix})?{pattern}", label)
        return int(match[1]) if match else None

    def claims(self, label: str) -> bool:
        return self.number(label) is not None or self.is_prefixed(label)

    def is_prefixed(self, label: str) -> bool:
        return folded(label).startswith(self.prefix)

    def are_default(self, names: Sequence[str]) -> bool:
        return all(name == f"{self.letter}{number}" for number, name in enumerate(names, 1))


OBJECTIVES = Kind(
    "objective", "f", "values_", "f|objs?|objectives?|popobj|values", ", or use --objectives"
)
VARIABLES = Kind("variable", "x", "params_", "x|vars?|variables?|decs?|popdec")


def folded(label: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", label).casefold().split())


def fits(label: str, pattern: str) -> bool:
    return re.fullmatch(pattern, folded(label)) is not None


def listed(labels: Sequence[str]) -> str:
    if len(labels) > _MAX_LISTED:
        labels = [*labels[: _MAX_LISTED - 2], "...", labels[-1]]
    return ", ".join(labels)


def _words(label: str) -> str:
    return re.sub(r"(?<=.)[ _-]+", " ", folded(label))


def _without_unit(label: str) -> str:
    return _words(_UNIT.sub("", folded(label)))


def find_each(
    labels: Sequence[str], names: Sequence[str], source: object, prefix: str = ""
) -> list[int | None]:
    """For each name, the label that spells it most closely.

    The letter case, a unit in brackets and Optuna's `prefix` may differ.
    """
    exact, loose, bare = (_places(map(form, labels)) for form in (str.strip, _words, _without_unit))

    def find(name: str) -> int | None:
        places = (
            exact.get(prefix + name.strip())
            or exact.get(name.strip())
            or loose.get(_words(prefix + name))
            or loose.get(_words(name))
            or bare.get(_words(name))
            or loose.get(_without_unit(name))
        )
        if places and len(places) > 1:
            raise ValueError(f"{source} has {len(places)} columns called {name!r}. Rename one.")
        return places[0] if places else None

    found = list(map(find, names))
    claims = Counter(found)
    # A label that two names resemble, such as t and T, goes only to the one that it equals.
    return [
        None if place is None or (claims[place] > 1 and labels[place] != name) else place
        for place, name in zip(found, names, strict=True)
    ]


def find_all(
    labels: Sequence[str], names: Sequence[str], source: object, prefix: str = ""
) -> list[int]:
    """`find_each` if every name has a label, and otherwise nothing."""
    places = [place for place in find_each(labels, names, source, prefix) if place is not None]
    return places if len(places) == len(names) else []


def _places(labels: Iterable[str]) -> dict[str, list[int]]:
    places: dict[str, list[int]] = {}
    for place, label in enumerate(labels):
        places.setdefault(label, []).append(place)
    return places


def numbered(labels: Sequence[str], kind: Kind, source: object) -> list[int]:
    """The labels such as f1, f2, ..., in the order of their numbers."""
    numbers = ((kind.number(label), index) for index, label in enumerate(labels))
    found = sorted((number, index) for number, index in numbers if number is not None)
    if len(dict(found)) < len(found):
        raise ValueError(f"{source} has two columns for one {kind.noun}. Rename one.")
    return [index for _, index in found]


def missing(labels: Sequence[str], name: str, source: object, advice: str) -> ValueError:
    header = f"its header is {listed(labels)}" if labels else "it has no header"
    return ValueError(f"{source} has no column {name!r}; {header}. {advice}")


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
    if places := find_all(labels, names, source, VARIABLES.prefix):
        return places
    if len(places := numbered(labels, VARIABLES, source)) == len(names):
        return places
    found = find_each(labels, names, source, VARIABLES.prefix)
    is_misplaced = any(index not in (None, place) for place, index in enumerate(found))
    if is_misplaced or len(labels) != len(names):
        raise missing(labels, names[found.index(None)], source, "Name one for each variable.")
    if not VARIABLES.are_default(names) or any(map(VARIABLES.claims, labels)):
        warn_of_order(labels, names, VARIABLES, source)
    return list(range(len(names)))
