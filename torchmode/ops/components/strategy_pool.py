"""A pool of DE strategies, of which each run favours those that have lately gained most.

This is probability matching, as in Qin, Huang & Suganthan (2009). The population comes with its
leaders first, and half of the trials are bred among those alone. That gives the quick progress of a
small population, while the other half keeps the spread of a large one.
"""

from typing import NamedTuple

import torch
from torch import Tensor

from torchmode import rng
from torchmode._utils.tensors import constant
from torchmode.ops.distances import extremes
from torchmode.ops.linear import centroid
from torchmode.ops.mating.moves import Move, draw_moves
from torchmode.ops.survival.pairwise import beats
from torchmode.ops.variation.adaptation import chances, gain, tally
from torchmode.ops.variation.trials import differential_trials
from torchmode.population import Context, Population
from torchmode.rng import Key

_EVEN_SHARE = 0.1  # of the trials, whatever the moves have gained
_MEMORY = 0.8  # the share of its record that a move keeps over a generation
# Clipping finds optima on a bound, and halving the way to it those near one. They take turns.
_BOUND_RULES = ("clip", "midpoint")


class Record(NamedTuple):
    """How each run's moves have done."""

    tally: Tensor  # [R, 2, K], the fading gain and number of trials
    limits: Tensor  # [R, K], the `chances` that follow from them


def first_record(moves: tuple[Move, ...], pop: Population) -> Record:
    """A record in which all `moves` have done alike."""
    return _record(pop.f.new_ones(len(pop.f), 2, len(moves)))


def _record(counted: Tensor) -> Record:
    return Record(counted, chances(counted, _EVEN_SHARE))


def bound_rule(context: Context) -> str:
    """The rules take turns by generation."""
    return _BOUND_RULES[context.generation % len(_BOUND_RULES)]


class StrategyPool(NamedTuple):
    """The moves, and the runs' state. `credit` takes the key that `breed` had."""

    moves: tuple[Move, ...]
    pop: Population
    leaders: int
    record: Record

    def breed(self, key: Key, count: int, strangers: Tensor, context: Context) -> Tensor:
        """Trials [R, count, D]. `strangers` [R, S, D] are the designs from outside."""
        low, high = extremes(self.pop.f, self.pop.live)
        scale = (high - low).reciprocal_().nan_to_num_(0, 0, 0)
        _, parent, donors, F, CR = self._draw(key, count, scale, strangers.shape[1])
        designs = torch.cat([self.pop.x, centroid(self.pop.x), strangers], 1)
        if context.categorical is not None:
            # Options have no differences: these donors come from a copy in which all are alike.
            donors[..., 1:] += designs.shape[1]
            designs = torch.cat([designs, designs.masked_fill(context.categorical, 0)], 1)
        return differential_trials(
            rng.at(key, 0),
            self.pop.take(parent),
            context.bounds,
            F=F,
            CR=CR,
            bound_rule=bound_rule(context),
            outsiders=designs,
            donors=lambda *_: donors[:, :, None],
        )

    def credit(self, key: Key, trials: Population, survived: Tensor, generations: float) -> Record:
        """The record after `trials`, which are so many `generations` of evaluations.

        A move earns the gain of each trial that dominates its parent and `survived` [R, count].
        """
        no_scale = torch.zeros_like(self.pop.f[:, 0])  # it matters only to the donors
        choice, parent, *_ = self._draw(key, trials.size, no_scale, 1)
        parents = self.pop.take(parent)
        reward = gain(trials, parents) * (beats(trials, parents) & survived)
        earned = tally(choice, reward, len(self.moves))
        return _record(self.record.tally * _MEMORY**generations + earned)

    def _draw(self, key: Key, count: int, scale: Tensor, strangers: int) -> tuple[Tensor, ...]:
        f, limits = self.pop.f, self.record.limits
        moves = constant(self.moves, f)
        return draw_moves(key, moves, limits, f, scale, self.leaders, strangers, count)
