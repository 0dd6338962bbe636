"""A design that a run asks for."""

from typing import NamedTuple


class Request(NamedTuple):
    seed: int
    number: int
    """How many evaluations of that run came before it."""
    design: bytes
    """Its numbers in float64."""
