"""Between the values that a user writes and the numbers in a tensor of designs.

Free of torch, since worker processes import this.
"""

import collections
import difflib
import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any, TypeGuard

import numpy as np

from torchmode.problem.evaluation.reals import brief
from torchmode.problem.named import option_text
from torchmode.problem.named.variables import Binary, Choice, Integer, Ordered, Real, Variable

# How far, relatively, a number may lie from its value after it was rounded to float32.
SLACK = float(np.finfo(np.float32).eps)
_MAX_OPTIONS_SHOWN = 12
_KINDS = {kind.__name__: kind for kind in (Real, Integer, Binary, Ordered, Choice)}


class Range:
    """The numbers of a `Real` or an `Integer`, which are its values."""

    def __init__(self, variable: Real | Integer) -> None:
        self.is_whole = isinstance(variable, Integer)
        self.is_log = isinstance(variable, Real) and variable.log
        ends = variable.lower, variable.upper
        if not all(map(_is_number, ends)):
            raise TypeError("needs two numbers as its bounds")
        self.lower, self.upper = map(float, ends)
        if not isinstance(self.is_log, bool):
            raise TypeError("needs True or False as log")
        if self.is_log and min(ends) <= 0:
            raise ValueError("a log scale needs bounds above 0. Raise the lower, or drop log=True")
        self.dtype = np.dtype(np.int64 if self.is_whole else np.float64)

    def value(self, number: float) -> Any:
        return round(number) if self.is_whole else number

    def unindexed(self, value: Any) -> Any:
        return value

    def number(self, value: Any) -> float:
        try:
            number = float(value)
        except (TypeError, ValueError):
            number = math.nan
        slack = SLACK * max(abs(self.lower), abs(self.upper))
        is_within = self.lower - slack <= number <= self.upper + slack
        if not is_within or (self.is_whole and not number.is_integer()):
            kind = "an integer" if self.is_whole else "a number"
            raise ValueError(f"{kind} within [{self.value(self.lower)}, {self.value(self.upper)}]")
        return number


class Options:
    """The numbers of a `Binary`, an `Ordered` or a `Choice`: one for each option.

    Attributes:
        labels: Each option as text, which is how a spreadsheet holds it.
        numbers: Each option's number: itself in an `Ordered` of numbers, and otherwise its index.
        dtype: That of the numbers that a batched function gets.
    """

    def __init__(self, variable: Binary | Ordered | Choice) -> None:
        options = (False, True) if isinstance(variable, Binary) else variable.options
        if not isinstance(options, tuple):
            raise TypeError("needs a list of options")
        if not options:
            raise ValueError("needs at least one option")
        self.options, self.labels = options, option_text.labels(options)
        self.has_order = not isinstance(variable, Choice)
        are_numbers = all(_is_number(one) and math.isfinite(one) for one in options)
        is_own_number = are_numbers and isinstance(variable, Ordered)
        self.numbers = [float(one) for one in (options if is_own_number else range(len(options)))]
        for listed in (self.labels, self.numbers):
            repeated, times = collections.Counter(listed).most_common(1)[0]
            if times > 1:
                raise ValueError(f"lists {repeated} {times} times. Give each option once")
        self.lower, self.upper = min(self.numbers), max(self.numbers)
        self.is_whole = not is_own_number or all(isinstance(n, numbers.Integral) for n in options)
        whole = bool if isinstance(variable, Binary) else np.int64
        self.dtype = np.dtype(whole if self.is_whole else np.float64)
        self._by_number = {number: position for position, number in enumerate(self.numbers)}
        self._by_label = dict(zip(self.labels, self.numbers, strict=True))

    def value(self, number: float) -> Any:
        return self.options[self._position(number)]

    def _position(self, number: float) -> int:
        if number not in self._by_number:
            nearest = min(self.numbers, key=lambda known: abs(known - number))
            if not abs(nearest - number) <= SLACK * abs(nearest):
                raise ValueError(f"one of the numbers {_some(self.numbers)}")
            number = nearest
        return self._by_number[number]

    def values(self, numbers: Sequence[float], as_text: bool = False) -> np.ndarray:
        """A column of options. With `as_text`, each that is no number becomes its label."""
        shown = list(self.options)
        if as_text:
            pairs = zip(self.options, self.labels, strict=True)
            shown = [one if _is_number(one) else label for one, label in pairs]
        kinds = set(map(type, shown))
        dtype = kinds.pop() if kinds in ({bool}, {int}, {float}) else object
        return np.fromiter((shown[self._position(n)] for n in numbers), dtype, len(numbers))

    def unindexed(self, value: Any) -> Any:
        """The option whose index `value` is, if it cannot be meant as an option; else `value`."""
        is_index = _is_number(value) and value in self._by_number
        return self.value(value) if is_index and not any(map(_is_number, self.options)) else value

    def number(self, value: Any) -> float:
        """The number of the option that `value` is, or is the text of, or equals."""
        for option, number in zip(self.options, self.numbers, strict=True):
            if option is value:
                return number
        if (label := option_text.label(value)) in self._by_label:
            return self._by_label[label]
        given = (
            option_text.from_text(value) if isinstance(value, str) else option_text.as_stored(value)
        )
        for option, number in zip(self.options, self.numbers, strict=True):
            if option_text.as_stored(option) == given:
                return number
        raise ValueError(f"one of {_some(self.options)}")


class Codes:
    """The named variables of a problem, each with the numbers that stand for its values."""

    def __init__(self, variables: Mapping[str, Variable]) -> None:
        if not isinstance(variables, Mapping) or not variables:
            raise TypeError(
                'variables must be a dict such as {"width": tm.Real(0, 1), "ribs": '
                f"tm.Integer(1, 8)}}, but got {brief(variables)}."
            )
        self.variables = dict(variables)
        self.columns = {name: _column(name, variable) for name, variable in variables.items()}

    def limits(self) -> tuple[list[float], list[float]]:
        """The smallest and the largest number of each variable."""
        columns = self.columns.values()
        return [column.lower for column in columns], [column.upper for column in columns]

    def from_values(self, designs: Any, place: str) -> Any:
        """`designs` with numbers in place of the values in each dict or flat list.

        Tensors and arrays already hold numbers, and stay.
        """
        if isinstance(designs, Mapping):
            return self.to_numbers(designs, place)
        if not isinstance(designs, list | tuple):
            return designs
        if all(isinstance(one, Mapping | list | tuple) or np.ndim(one) for one in designs):
            return [
                self.from_values(one, f"{place} {number}") for number, one in enumerate(designs)
            ]
        if len(designs) != len(self.columns):
            raise ValueError(
                f"{place} has {len(designs)} values, but needs one for each of "
                f"{_some(list(self.columns))}. A dict may name them."
            )
        pairs = zip(self.columns.items(), designs, strict=True)
        return self.to_numbers(
            {name: column.unindexed(one) for (name, column), one in pairs}, place
        )

    def to_dict(self, design: Sequence[float]) -> dict[str, Any]:
        """The user's values for the numbers of one `design`."""
        values = {}
        for (name, column), number in zip(self.columns.items(), design, strict=True):
            try:
                values[name] = column.value(number)
            except ValueError as needed:
                raise ValueError(f"A design has {name} = {number}, but needs {needed}.") from None
        return values

    def to_numbers(self, design: Mapping[str, Any], place: str) -> list[float]:
        """The numbers for the user's values, from `place`. Further keys are passed over."""
        row = []
        for name, column in self.columns.items():
            if name not in design:
                spare = [str(key) for key in design if key not in self.columns]
                raise ValueError(f"{place} has no value for {name!r}.{instead(name, spare)}")
            try:
                row.append(column.number(design[name]))
            except ValueError as needed:
                raise ValueError(
                    f"{place} has {name} = {brief(design[name])}, but it must be {needed}. "
                    "Correct it."
                ) from None
        return row

    def describe(self) -> dict[str, dict[str, Any]]:
        """The variables as JSON holds them. An option that it cannot hold is known by its label."""
        described: dict[str, dict[str, Any]] = {}
        for name, column in self.columns.items():
            variable = self.variables[name]
            kind = next(key for key, kind in _KINDS.items() if isinstance(variable, kind))
            described[name] = {"type": kind}
            if isinstance(column, Range):
                described[name] |= {"lower": column.lower, "upper": column.upper}
                described[name] |= {"log": True} if column.is_log else {}
            elif not isinstance(variable, Binary):
                pairs = zip(column.options, column.labels, strict=True)
                stored = [
                    option_text.as_stored(one) if option_text.is_plain(one) else label
                    for one, label in pairs
                ]
                described[name]["options"] = stored
        return described


def restore_variables(described: Mapping[str, Mapping[str, Any]]) -> dict[str, Variable]:
    """The variables that `Codes.describe` gave."""
    variables = {}
    for name, entry in described.items():
        arguments = {
            key: option_text.as_tuples(value) for key, value in entry.items() if key != "type"
        }
        variables[name] = _KINDS[entry["type"]](**arguments)
    return variables


def instead(name: str, spare: Sequence[str]) -> str:
    """The sentences that point from a missing key to the `spare` ones, which may be misspelt."""
    if not spare:
        return " Add it."
    nearest = difflib.get_close_matches(name, spare, n=1, cutoff=0.5)
    return f" Is {nearest[0]!r} misspelt?" if nearest else f" Its other keys are {_some(spare)}."


def _column(name: str, variable: Variable) -> Range | Options:
    if not isinstance(variable, Variable):
        raise TypeError(
            f"Variable {name!r} is {brief(variable)}, but must be one of tm.Real(lower, upper), "
            "tm.Integer(lower, upper), tm.Ordered(options), tm.Choice(options) and tm.Binary()."
        )
    try:
        return Range(variable) if isinstance(variable, Real | Integer) else Options(variable)
    except (TypeError, ValueError) as fault:
        raise type(fault)(f"Variable {name!r} is {brief(variable)}, but {fault}.") from None


def _is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _some(values: Sequence[Any]) -> str:
    shown = ", ".join(map(brief, values[:_MAX_OPTIONS_SHOWN]))
    return shown if len(values) <= _MAX_OPTIONS_SHOWN else f"{shown}, ... ({len(values):,} in all)"
