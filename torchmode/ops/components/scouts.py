"""Scouts: searches that run beside a population, and offer it all that they evaluate.

They take only their start and their scales from it, so they may escape where it is caught. In each
run they take turns, and a turn ends when it no longer makes progress.

0. An evolution strategy minimises the sum of the objectives. It finds the floor of a narrow valley.
1. Explorers, a small population under DE/rand/1, change one variable at a time. They find the best
   of many local fronts.
2. From then on the strategy starts anew on each objective, and then on their sum. It finds the ends
   of the front.

The first two turns ignore the constraints, and so cross infeasible barriers. With many variables
neither would end in time, so there are no explorers and the constraints always count.
"""

import math
from typing import NamedTuple

import torch
from torch import Tensor

from torchmode._dispatch import choose_lazily
from torchmode._utils.tensors import arange, constant, sum_in_order
from torchmode.ops.cpu_tuning import known_all
from torchmode.ops.distances import extremes
from torchmode.ops.linear import centroid
from torchmode.ops.sorting import argsort, lexsort, unsort
from torchmode.ops.survival.pairwise import beats
from torchmode.ops.variation import evolution_strategy as strategy
from torchmode.ops.variation.adaptation import improvement
from torchmode.ops.variation.trials import differential_trials
from torchmode.population import Bounds, Context, Population, take_joined
from torchmode.rng import Key

_EXPLORING = 1  # the turn
_EXPLORERS = 20  # fewer lose a variable's best value too often
_MAX_EXPLORED_VARIABLES = 64
_OTHERS_WEIGHT = 0.02  # in the turn of one objective
_CONVERGED = 1e-3  # the samples' spread, as a share of the population's
_STRATEGY_PATIENCE = 30  # steps without progress
_EXPLORER_PATIENCE = 5
_MIN_IMPROVEMENT = 1e-3  # of an explorer, as a share of their range


class Scouts(NamedTuple):
    """The state of the scouts. The first four fields are the strategy's `Distribution`."""

    mean: Tensor
    step: Tensor
    shape: Tensor
    path: Tensor
    best: Tensor  # [R, 1, 1], the strategy's lowest median value in this turn
    idle: Tensor  # [R, 1, 1], the steps since the last progress
    weights: Tensor  # [R, 1, M], of the objectives
    turn: Tensor  # [R, 1, 1]
    explorer_x: Tensor  # [R, E, D], where E may be 0
    explorer_f: Tensor  # [R, E, M]
    explorer_violation: Tensor  # [R, E]: 0, or infinite after a failed evaluation

    @property
    def distribution(self) -> strategy.Distribution:
        return strategy.Distribution(*self[:4])

    @property
    def explorers(self) -> Population:
        x, f, violation = self[-3:]
        return Population(x, f, f[..., :0], violation)


def suit(context: Context) -> bool:
    """Whether at least half of the variables are real, as the scouts' steps need. A host read."""
    discrete = context.discrete
    return discrete is None or 2 * int(discrete.sum()) <= len(discrete)


def send_out(pop: Population, count: int, bounds: Bounds) -> Scouts:
    """Scouts that start from `pop`, and will take `count` evaluations in each step."""
    has_explorers = count >= _EXPLORERS and pop.x.shape[-1] <= _MAX_EXPLORED_VARIABLES
    explorers = max(_EXPLORERS, count // 2) if has_explorers else 0
    turn = pop.f.new_zeros((len(pop.f), 1, 1), dtype=torch.int64)
    x, f, _, violation = (part[:, :explorers] for part in _unconstrained(pop))
    return Scouts._make((*_new_turn(pop, turn, bounds), turn, x, f, violation))


def propose(key: Key, scouts: Scouts, count: int, bounds: Bounds) -> Tensor:
    """The scouts' next designs, [R, count, D]."""

    def sampled() -> Tensor:
        return strategy.sample(key, scouts.distribution, count, bounds)

    def explored() -> Tensor:
        parents = scouts.explorers.take(_parent_of_each(scouts, count))
        return differential_trials(key, parents, bounds, F=0.5, CR=0, bound_rule="midpoint")

    if not scouts.explorers.size:
        return sampled()
    return choose_lazily(scouts.turn == _EXPLORING, explored, sampled)


def report(key: Key, scouts: Scouts, trials: Population, pop: Population, bounds: Bounds) -> Scouts:
    """The scouts after the `trials` that they proposed with `key`, beside the population `pop`."""
    explores = scouts.turn == (_EXPLORING if scouts.explorers.size else -1)
    samples, scouts = ~explores, scouts._replace(idle=scouts.idle + 1)
    has_ended = samples
    if not known_all(explores):
        scouts, has_ended = _adapt_strategy(key, scouts, trials, pop, samples)
    if scouts.explorers.size and not known_all(samples):
        scouts = _replace_explorers(scouts, _unconstrained(trials), explores)
        has_ended = (scouts.idle >= _EXPLORER_PATIENCE).where(explores, has_ended)
    if known_all(~has_ended):
        return scouts
    turn = scouts.turn + has_ended
    return _updated(scouts._replace(turn=turn), _new_turn(pop, turn, bounds), has_ended)


def _updated(scouts: Scouts, fields: tuple[Tensor, ...], runs: Tensor) -> Scouts:
    """The scouts with these first `fields` in the `runs` [R, 1, 1]."""
    if not known_all(runs):
        fields = tuple(new.where(runs, old) for new, old in zip(fields, scouts, strict=False))
    return Scouts(*fields, *scouts[len(fields) :])


def _new_turn(pop: Population, turn: Tensor, bounds: Bounds) -> tuple[Tensor, ...]:
    """The fields of `Scouts` before `turn`."""
    n_obj = pop.f.shape[-1]
    alone = [tuple(1 if m == own else _OTHERS_WEIGHT for m in range(n_obj)) for own in range(n_obj)]
    targets = constant((*alone, (1,) * n_obj), pop.f)  # each objective, and then their sum
    target = (turn.flatten() - 2).clamp_(min=-1) % len(targets)
    low, high = extremes(pop.f, pop.live)
    per_range = (high - low).reciprocal_().nan_to_num_(1, 1, 1)
    weights = (per_range * targets.index_select(0, target))[:, None]
    best = torch.full_like(turn, math.inf, dtype=pop.f.dtype)
    return *strategy.around(centroid(pop.x), bounds), best, torch.zeros_like(turn), weights


def _adapt_strategy(
    key: Key, scouts: Scouts, trials: Population, pop: Population, runs: Tensor
) -> tuple[Scouts, Tensor]:
    """The scouts once the `runs` have learnt from their samples, and whether that turn is over."""
    value = sum_in_order(trials.f * scouts.weights)  # [R, B]
    if trials.g.shape[-1]:
        violation = trials.violation
        if trials.x.shape[-1] <= _MAX_EXPLORED_VARIABLES:
            violation = violation.masked_fill(scouts.turn[:, 0] == 0, 0)
        order = lexsort(violation, value)
    else:
        order = argsort(value)
    rank = unsort(arange(trials.size, order).expand_as(order), order)
    best_and_middle = order[:, : trials.size // 2 + 1 : trials.size // 2]
    lowest, median = value.gather(-1, best_and_middle)[..., None].split(1, 1)
    low, high = extremes(pop.f, pop.live)
    extent = sum_in_order((high - low)[:, None] * scouts.weights)[..., None]
    improved = median < scouts.best
    best, idle = median.where(improved, scouts.best), scouts.idle.masked_fill(improved, 0)
    learnt = (*strategy.adapt(key, scouts.distribution, rank), best, idle)
    has_converged = (median - lowest).abs_() < extent * _CONVERGED
    return _updated(scouts, learnt, runs), has_converged | (idle >= _STRATEGY_PATIENCE)


def _unconstrained(pop: Population) -> Population:
    return pop._replace(g=pop.g[..., :0], violation=pop.violation.masked_fill(pop.live, 0))


def _parent_of_each(scouts: Scouts, count: int) -> Tensor:
    """The explorer [R, count] that each trial comes from."""
    parents = tuple(trial % scouts.explorers.size for trial in range(count))
    return constant(parents, scouts.turn).expand(len(scouts.turn), -1)


def _replace_explorers(scouts: Scouts, trials: Population, runs: Tensor) -> Scouts:
    """In the `runs`, replace each explorer by the last of its trials that dominates it."""
    explorers, parent = scouts.explorers, _parent_of_each(scouts, trials.size)
    parents, size = explorers.take(parent), explorers.size
    wins = beats(trials, parents) & runs[..., 0]
    winner = constant(tuple(range(size, size + trials.size)), parent).where(wins, parent)
    winner = winner[:, : trials.size // size * size].unflatten(1, (-1, size)).amax(1)
    x, f, _, violation = take_joined(winner, explorers, trials)
    improved = (wins & (improvement(trials, parents) > _MIN_IMPROVEMENT)).any(-1)
    idle = scouts.idle.masked_fill(improved[:, None, None], 0)
    return scouts._replace(idle=idle, explorer_x=x, explorer_f=f, explorer_violation=violation)
