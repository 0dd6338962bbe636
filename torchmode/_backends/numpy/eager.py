"""The twins that need no compiler. One that returns NotImplemented leaves the case to torch."""

from torchmode._backends.numpy.population import gather_joined
from torchmode._backends.numpy.rng import coin_hits, hash_key, locate_entries, spread, stream_words
from torchmode._backends.numpy.sorting import argsort, sort_integers
from torchmode._backends.numpy.trials import make_trials
from torchmode._backends.numpy.truncation import (
    leading_ranks,
    select_by_crowding,
    select_survivors,
    truncate,
)

__all__ = [
    "argsort",
    "coin_hits",
    "gather_joined",
    "hash_key",
    "leading_ranks",
    "locate_entries",
    "make_trials",
    "select_by_crowding",
    "select_survivors",
    "sort_integers",
    "spread",
    "stream_words",
    "truncate",
]
