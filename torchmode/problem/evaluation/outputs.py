"""What passes between an adapter of a user's function and its caller. Free of torch."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Outputs(NamedTuple):
    """What a function may return in place of its values, to have further outputs kept."""

    values: Any
    """`f`, `(f, g)` or `(f, g, h)`."""
    extras: Mapping[str, Any]
    """By name: anything for one design, or a tensor, array or list [B] for a batch."""


class MalformedOutputError(ValueError):
    """An adapter cannot read what the function returned. It never counts as a failed design."""


def split_extras(returned: Any) -> tuple[Any, Mapping[str, Any]]:
    return returned if isinstance(returned, Outputs) else (returned, {})
