"""What tells an algorithm's stored runs from those of its other revisions."""

import dataclasses
from typing import Any

from torch import Tensor

from torchmode.algorithms.base import Algorithm
from torchmode.algorithms.settings import FORMER_VALUE


def revision_of(algorithm: Algorithm) -> int:
    """The revision. A user's setting of that name is none, and counts as any setting does."""
    is_revision = "revision" not in algorithm.settings and isinstance(algorithm.revision, int)
    return algorithm.revision if is_revision else 1


def added_settings(kind: type) -> dict[str, Any]:
    """The settings declared with `added`, each with the value that gives the former behaviour."""
    return {
        field.name: field.metadata[FORMER_VALUE]
        for field in dataclasses.fields(kind)
        if FORMER_VALUE in field.metadata
    }


def identifying_settings(algorithm: Algorithm) -> dict[str, Any]:
    """The settings, without the added ones that stand at their former behaviour."""
    settings = algorithm.settings
    for name, former in added_settings(type(algorithm)).items():
        if not isinstance(settings[name], Tensor) and settings[name] == former:
            del settings[name]
    return settings
