"""The operators that algorithms are made of, as pure functions on batches of runs.

Axes are R runs, N members, D variables, M objectives and C constraints. Objectives are minimised,
and a NaN always loses. A slot of a population is vacant if it holds no successfully evaluated
design, and live otherwise.
"""

from torchmode._utils.lazy import public_dir
from torchmode._utils.tensors import per_run
from torchmode.ops.archives.clustering import clustered_archive
from torchmode.ops.archives.update import crowding_archive, epsilon_archive, epsilon_box
from torchmode.ops.mating.donors import (
    distinct_donors,
    distinct_indices,
    elite_donors,
    nearby_donors,
    random_dominator,
)
from torchmode.ops.mating.pbest import random_pbest
from torchmode.ops.mating.tournaments import binary_tournament, crowded_tournament
from torchmode.ops.pareto.crowding import crowding_distance
from torchmode.ops.pareto.dominance import constrained_dominates, dominance_matrix, dominates
from torchmode.ops.pareto.ranking import nondominated, nondominated_rank
from torchmode.ops.sorting import argsort
from torchmode.ops.survival.contribution import rank_and_contribute
from torchmode.ops.survival.pairwise import beats, one_to_one, outranks, wins_lenient_duel
from torchmode.ops.survival.replacement import incomparable, supersedes
from torchmode.ops.survival.truncation import (
    best_first,
    pooled,
    rank_and_crowd,
    survivors,
    uncrowded_first,
)
from torchmode.ops.variation.bounds import redraw, repair
from torchmode.ops.variation.crossover import binomial_crossover, exponential_crossover
from torchmode.ops.variation.discrete import discrete_moves, remember_designs
from torchmode.ops.variation.genetic import (
    genetic_children,
    polynomial_mutation,
    simulated_binary_crossover,
)
from torchmode.ops.variation.mutation import (
    differential_mutation,
    heavy_tailed_mutation,
    uniform_mutation,
    uniform_sample,
)
from torchmode.ops.variation.trials import differential_trials
from torchmode.population import take, take_joined

__all__ = [
    "argsort",
    "beats",
    "best_first",
    "binary_tournament",
    "binomial_crossover",
    "clustered_archive",
    "constrained_dominates",
    "crowded_tournament",
    "crowding_archive",
    "crowding_distance",
    "differential_mutation",
    "differential_trials",
    "discrete_moves",
    "distinct_donors",
    "distinct_indices",
    "dominance_matrix",
    "dominates",
    "elite_donors",
    "epsilon_archive",
    "epsilon_box",
    "exponential_crossover",
    "genetic_children",
    "heavy_tailed_mutation",
    "incomparable",
    "nearby_donors",
    "nondominated",
    "nondominated_rank",
    "one_to_one",
    "outranks",
    "per_run",
    "polynomial_mutation",
    "pooled",
    "random_dominator",
    "random_pbest",
    "rank_and_contribute",
    "rank_and_crowd",
    "redraw",
    "remember_designs",
    "repair",
    "simulated_binary_crossover",
    "supersedes",
    "survivors",
    "take",
    "take_joined",
    "uncrowded_first",
    "uniform_mutation",
    "uniform_sample",
    "wins_lenient_duel",
]

__dir__ = public_dir(__name__)
