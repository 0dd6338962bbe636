"""Users' labels as the names of files."""

import re
from collections.abc import Iterable

_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_MAX_NAME_LENGTH = 60


def file_names(labels: Iterable[str]) -> list[str]:
    """For each label, a name that any system takes, and that no other has in any letter case."""
    names, taken = [], set()
    for label in labels:
        stem = re.sub(r"[^\w=.,()-]+", "_", label)[:_MAX_NAME_LENGTH].strip("._") or "_"
        stem = f"_{stem}" if _RESERVED_ON_WINDOWS.match(stem) else stem
        name, number = stem, 1
        while name.casefold() in taken:
            number += 1
            name = f"{stem}-{number}"
        names.append(name)
        taken.add(name.casefold())
    return names
