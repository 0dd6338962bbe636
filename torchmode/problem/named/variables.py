"""The types of named variables. Free of torch, since worker processes import this."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any


@dataclasses.dataclass(frozen=True)
class Real:
    """A real number within bounds, which are included.

    Attributes:
        lower: The smallest value.
        upper: The largest value.
        log: Whether to search its logarithm, which gives each decade the same attention. Its
            values then have twelve significant digits.
    """

    lower: float
    upper: float
    _: dataclasses.KW_ONLY
    log: bool = False


@dataclasses.dataclass(frozen=True)
class Integer:
    """A whole number within bounds, which are included.

    Attributes:
        lower: The smallest value.
        upper: The largest value.
    """

    lower: int
    upper: int


@dataclasses.dataclass(frozen=True)
class Binary:
    """A switch: `False` or `True`."""


@dataclasses.dataclass(frozen=True)
class Listed:
    options: Sequence[Any]

    def __post_init__(self) -> None:
        # What is no list stays as it is, to be refused by the problem, which knows its name.
        given: Any = self.options
        if hasattr(given, "tolist"):
            given = given.tolist()
        if isinstance(given, Iterable) and not isinstance(given, str | bytes | Set | Mapping):
            object.__setattr__(self, "options", tuple(given))


class Ordered(Listed):
    """One of some options whose order matters, such as stock sizes: neighbours are alike.

    In a tensor of designs it is its value if all options are numbers, and otherwise its index.

    Attributes:
        options: The values, in their order.
    """


class Choice(Listed):
    """One of some options that have no order, such as materials. How they are listed has no effect.

    In a tensor of designs it is its index.

    Attributes:
        options: The values: text, numbers or any other objects.
    """


Variable = Real | Integer | Binary | Ordered | Choice
