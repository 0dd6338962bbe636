"""Any value that a user's function returns, as strict JSON holds it."""

import math
from collections.abc import Mapping
from typing import Any

_MAX_DEPTH = 16  # of an extra output, which may even contain itself
_NOT_FINITE = [{"float": text} for text in ("nan", "inf", "-inf")]


def as_json(value: Any, depth: int = 0) -> Any:
    """`value` as strict JSON holds it. What it cannot hold becomes text."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else {"float": str(value)}
    if value is None or (type(value) in (bool, int) and -(2**63) <= value < 2**64):
        return value
    if depth < _MAX_DEPTH:
        if isinstance(value, Mapping):
            return {as_json(str(key)): as_json(part, depth + 1) for key, part in value.items()}
        if isinstance(value, list | tuple):
            return [as_json(part, depth + 1) for part in value]
        if hasattr(value, "tolist") and not isinstance(value, type):
            return as_json(value.tolist(), depth + 1)
    return str(value).encode(errors="backslashreplace").decode()


def from_json(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(from_json, value))
    if not isinstance(value, dict):
        return value
    if value in _NOT_FINITE:
        return float(value["float"])
    return {key: from_json(part) for key, part in value.items()}
