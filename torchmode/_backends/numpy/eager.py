"""The twins that need no compiler. One that returns NotImplemented leaves the case to torch."""

from torchmode._backends.numpy.population import take_joined
from torchmode._backends.numpy.rng import hashed, hits, locate, spread, words
from torchmode._backends.numpy.sorting import argsort, sort_integers
from torchmode._backends.numpy.trials import trials
from torchmode._backends.numpy.truncation import leading_ranks, rank_and_crowd, survivors, truncate

__all__ = [
    "argsort",
    "hashed",
    "hits",
    "leading_ranks",
    "locate",
    "rank_and_crowd",
    "sort_integers",
    "spread",
    "survivors",
    "take_joined",
    "trials",
    "truncate",
    "words",
]
