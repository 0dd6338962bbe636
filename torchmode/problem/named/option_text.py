"""The options of a variable, which may be any objects, as files hold them."""

import collections
import enum
import re
from collections.abc import Sequence
from typing import Any


def is_plain(option: object) -> bool:
    """Whether JSON can hold `option`."""
    if isinstance(option, list | tuple):
        return all(map(is_plain, option))
    is_scalar = isinstance(as_stored(option), bool | int | float | str | None)
    return is_scalar and not isinstance(option, enum.Enum)


def as_stored(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [as_stored(part) for part in value]
    return value.tolist() if hasattr(value, "tolist") and not isinstance(value, type) else value


def as_tuples(value: Any) -> Any:
    return tuple(map(as_tuples, value)) if isinstance(value, list) else value


def from_text(text: str) -> Any:
    """What a cell stands for: a spreadsheet may have rewritten True as TRUE, or 2 as 2.0."""
    try:
        return float(text)
    except ValueError:
        return {"true": True, "false": False, "": None}.get(text.strip().lower(), text)


def label(option: Any) -> str:
    """Text that is the same in every process, so without an address."""
    if callable(option) and hasattr(option, "__name__"):
        return option.__name__
    return re.sub(r" at 0x[0-9a-fA-F]+", "", option if type(option) is str else str(option))


def labels(options: Sequence[Any]) -> list[str]:
    """Different objects that print alike, as two lambdas do, are told apart by their index."""
    texts = list(map(label, options))
    times = collections.Counter(texts)
    return [
        text if times[text] == 1 or is_plain(option) else f"{text} #{index}"
        for index, (text, option) in enumerate(zip(texts, options, strict=True))
    ]
