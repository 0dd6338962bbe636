"""Patterns such as run*.txt, which neither a study file nor a shell on Windows expands."""

import glob
import os
import re
from pathlib import Path


def with_home(path: Path) -> Path:
    """`path` with ~ expanded. Unlike `Path.expanduser`, it lets a name such as ~$a.xlsx pass."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def matches(pattern: Path, folder: Path = Path()) -> list[Path]:
    """The files that `pattern` names from `folder`, with run2 before run10; or else itself."""
    pattern = with_home(pattern)
    if (folder / pattern).exists():
        return [folder / pattern]
    names = glob.glob(str(pattern), root_dir=folder)  # noqa: PTH207
    descriptions = {f"{name}.json" for name in names}  # such as that of a fronts.csv
    names = [name for name in names if name not in descriptions]
    names.sort(key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), name))
    return [folder / name for name in names or [str(pattern)]]
