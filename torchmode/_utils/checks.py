"""Checks of plain arguments, shared by every public boundary. Free of torch, to load fast."""

import difflib
import inspect
import numbers
from collections.abc import Callable, Iterable
from typing import Any

_MAX_NAMES_LISTED = 24


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """The message for a name that is not among `known`, with the nearest one that is."""
    by_folded = {option.casefold(): option for option in known}
    message = f"Unknown {kind} {name!r}."
    nearest = difflib.get_close_matches(str(name).casefold(), by_folded, n=1, cutoff=0.5)
    if nearest:
        message += f" Did you mean {by_folded[nearest[0]]!r}?"
    if not by_folded:
        return f"{message} There are none to choose from; leave it out."
    if len(by_folded) > _MAX_NAMES_LISTED:
        return f"{message} `torchmode list` shows all {len(by_folded)}."
    return f"{message} Choose from: {', '.join(by_folded.values())}."


def check_choice(name: str, value: object, choices: Iterable[str]) -> None:
    """Refuse a `value` that is not one of `choices`."""
    choices = list(choices)
    if not isinstance(value, str) or value not in choices:
        raise ValueError(unknown(name, value, choices))


def check_count(name: str, value: Any, minimum: int = 1, why: str = "") -> int:
    """Return `value` as an int, refusing anything but a whole number of at least `minimum`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be a whole number of at least {minimum}, but got {value!r}.")
    if value < minimum:
        needed = f"{minimum} {why}" if why else minimum
        raise ValueError(f"{name} must be at least {needed}, but got {value}.")
    return int(value)


def check_flag(name: str, value: object) -> None:
    """Refuse anything but True and False: the text "false" would count as true."""
    if not isinstance(value, bool):
        raise TypeError(f"{name} must be True or False, but got {value!r}.")


def check_keywords(kind: str, factory: Callable[..., object], keywords: Iterable[str]) -> None:
    """Refuse a keyword that `factory` does not take, naming the nearest that it does."""
    parameters = inspect.signature(factory).parameters
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()):
        return
    for keyword in keywords:
        if keyword not in parameters:
            raise TypeError(unknown(kind, keyword, parameters))
