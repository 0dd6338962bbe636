"""Functions that get and return dicts. Free of torch, since worker processes import this."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from torchmode.problem.evaluation.outputs import MalformedOutputError, Outputs
from torchmode.problem.evaluation.reals import as_reals, brief, holds_bools
from torchmode.problem.named.codes import Codes, instead


class OutputNames(NamedTuple):
    """The keys of `f`, `g` and `h` in what a function returns."""

    objectives: tuple[str, ...]
    constraints: tuple[str, ...] = ()
    equalities: tuple[str, ...] = ()

    def read(
        self, returned: Any, design: Mapping[str, Any], convert: Callable[[Any], Any]
    ) -> tuple[list[list[Any]], dict[str, Any]]:
        """The converted values of `f`, `g` and `h`, and the extra outputs."""
        needed = [name for names in self for name in names]
        if not isinstance(returned, Mapping):
            raise MalformedOutputError(
                f"The objective returned {brief(returned)}, but a dict with the keys "
                f"{', '.join(map(repr, needed))} was needed."
            )
        extras = _extras(returned, design, needed)
        if missing := [name for name in needed if name not in returned]:
            raise MalformedOutputError(
                f"The objective returned a dict without {missing[0]!r}."
                f"{instead(missing[0], list(extras))}"
            )
        for name in (*self.constraints, *self.equalities):
            _refuse_comparison(name, returned[name])
        parts = [[_converted(name, returned[name], convert) for name in names] for names in self]
        return parts, extras


class OnDicts:
    """A function of one design as a dict, as one of a float64 array [D]."""

    def __init__(
        self, fn: Callable[[dict[str, Any]], Any], codes: Codes, names: OutputNames, name: str
    ) -> None:
        self.function, self._codes, self._names, self.__name__ = fn, codes, names, name

    def __call__(self, x: np.ndarray) -> Any:
        design = self._codes.to_dict(x.tolist())
        returned = self.function(dict(design))
        if reports_failure(returned):
            return None if isinstance(returned, Mapping) else returned
        parts, extras = self._names.read(returned, design, as_number)
        return Outputs(tuple(parts), extras)


def reports_failure(returned: Any) -> bool:
    """Whether a function gave up on its design: with nothing, or a lone NaN or infinity."""
    if isinstance(returned, float | np.floating):
        return not math.isfinite(returned)
    return returned is None or (isinstance(returned, Mapping | list | tuple) and not returned)


def as_number(value: Any) -> float:
    if type(value) is float:
        return value
    values = as_reals(math.nan if value is None else value, "values")
    if values.size != 1:
        raise ValueError("one number was needed")
    return values.item()


def _converted(name: str, value: Any, convert: Callable[[Any], Any]) -> Any:
    try:
        return convert(value)
    except (TypeError, ValueError):
        raise MalformedOutputError(
            f"The objective returned {brief(value)} as {name!r}, but one real number for each "
            "design was needed."
        ) from None


def _refuse_comparison(name: str, value: Any) -> None:
    if holds_bools(value):
        raise MalformedOutputError(
            f"The objective returned True or False as {name!r}, but a constraint is a number that "
            "says how far it is broken. Return stress - limit in place of stress <= limit."
        )


def _extras(
    returned: Mapping[Any, Any], design: Mapping[str, Any], needed: list[str]
) -> dict[str, Any]:
    """The other outputs. They share a table with the variables, which the function may echo."""
    extras = {}
    for key, value in returned.items():
        if key in design or key == "seed":
            if key not in design or value is not design[key]:
                extras[f"{key} (output)"] = value
        elif key not in needed:
            extras[str(key)] = value
    return extras
