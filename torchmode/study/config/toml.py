"""A study file as TOML, with the causes that the parser's own messages leave out."""

import re
import tomllib
import warnings
from pathlib import Path
from typing import Any

from torchmode._io.tables.text import read_text

_HINTS = {
    r"\\": " Write a path with / or in 'single quotes'.",
    r"[\u2018\u2019\u201c\u201d]": ' Use "straight" quotes.',
    r"[\xa0\u2000-\u200b\u202f]": " It has a no-break or other special space; type a plain one.",
}


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip(" \t") if place else ""
        hint = next((hint for sign, hint in _HINTS.items() if re.search(sign, line)), "")
        shown = f": {line[:80]}" if line else ""
        raise ValueError(f"{path} is not valid TOML. {error}{shown}.{hint}") from None
    except (ValueError, RecursionError):
        raise ValueError(
            f"{path} has a number of thousands of digits, or brackets nested as deep. Correct it."
        ) from None
    accented = re.search(r"[^\s']*[^\x00-\x7f][^\s']*", repr(table))
    if accented and _is_in_a_code_page(path.read_bytes()):
        warnings.warn(
            f"{path} is not UTF-8, so it was read as Windows-1252. If {accented[0]!r} is not what "
            "you wrote, save it as UTF-8.",
            stacklevel=2,
        )
    return table


def _is_in_a_code_page(content: bytes) -> bool:
    is_wide = b"\0" in content
    return not is_wide and content.decode("utf-8", "replace").encode() != content
