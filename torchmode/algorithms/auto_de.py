"""This project's own design: the algorithm that runs when none is named."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import torch
from torch import Tensor

from torchmode import ops, rng
from torchmode._utils.tensors import constant
from torchmode._utils.trees import with_prefix, without_prefix
from torchmode.algorithms.base import Algorithm
from torchmode.algorithms.settings import BatchSize, added
from torchmode.ops.components import resampling, scouts, surrogate
from torchmode.ops.components import strategy_pool as pool
from torchmode.ops.mating.moves import (
    ANY_1,
    ANY_2,
    ANY_3,
    CENTRE,
    LEADER,
    NEAR_1,
    NEAR_2,
    SELF,
    STRANGER,
    Move,
)
from torchmode.ops.survival.contribution import table_bytes
from torchmode.ops.survival.leaders import leaders_first
from torchmode.population import Context, Population, State

_MOVES = (
    Move(ANY_1, ANY_2, ANY_3, 0.03, 0.1, 1.0),  # separable problems
    Move(SELF, NEAR_1, NEAR_2, 1.0, 0.1, 1.0),  # linked variables
    Move(SELF, ANY_2, ANY_3, 1.0, 0.1, 1.0),  # rotated problems
    Move(LEADER, ANY_2, ANY_3, 0.5, 0.0, 0.1),  # borrow a leader's variables
    Move(STRANGER, SELF, SELF, 0.0, 0.0, 0.0),  # and one of an explorer's
    Move(SELF, CENTRE, SELF, 1.0, 0.3, 1.0),  # average out local optima
)
_MUTATED_VARIABLES = 0.4  # of each trial, on average
_SCOUT_SHARE = 0.4  # of a step
_MIN_SCOUTS = 4
_SMALL_BUDGET, _SMALL_STEP = 2000, 10
_SCREENED = 8  # trials for each that is evaluated, in small steps
_REPEAT_SHARE = 0.4  # of a step, under noise
_REFINING_SHARE = 0.15  # of the budget, at its end


class _Shares(NamedTuple):
    """How many designs of a step come from each source, in this order."""

    scouted: int
    bred: int
    repeated: int


@dataclass(frozen=True, kw_only=True)
class AutoDE(Algorithm):
    """Differential evolution with nothing to tune. It returns at most `pop_size` designs.

    The population is the best of all that has been evaluated, by `tm.ops.rank_and_contribute`, so
    the objectives' units do not matter. Trials come from a pool of DE strategies. Beside them,
    scouts search for narrow valleys, for better local fronts and for the ends of the front. In
    steps of up to ten designs, a surrogate model picks the trials instead. If the problem is
    `noisy`, the best members are evaluated again, and their values are means.

    Attributes:
        batch_size: The number of designs in a step. Under `evaluations=`, `optimize` and studies
            take `None` as "auto": 10 up to 2,000 evaluations, a quarter of the population below
            8,000, and else half of it.
    """

    batch_size: BatchSize = added(None, formerly=None)

    revision: ClassVar[int] = 2
    prefers_auto_batch: ClassVar[bool] = True
    handles_discrete: ClassVar[bool] = True
    handles_noise: ClassVar[bool] = True

    def start(self, context: Context) -> Tensor:
        count = min(_SMALL_STEP, self.pop_size) if self._screens else self.pop_size
        x = ops.uniform_sample(context.ask_key, context.bounds, count)
        return ops.discrete_moves(rng.at(context.ask_key, 0), x, context, None)

    def init(self, first: Population, context: Context) -> State:
        pop = first.take(self._survivors(first.f, first.violation))
        extra = _entries("move_", pool.first_record(_MOVES, pop))
        if self._screens:
            extra |= _entries("known_", surrogate.remember(None, first))
        elif (count := self._scout_count(context)) >= _MIN_SCOUTS and scouts.suit(context):
            extra |= _entries("scout_", scouts.send_out(first, count, context.bounds))
        if context.discrete is not None:
            extra["memory"] = ops.remember_designs(None, first.x, context, self.pop_size)
        if context.noisy:
            extra["samples"] = torch.ones_like(pop.violation)
        return State(pop, extra=extra)

    def ask(self, state: State, context: Context) -> Tensor:
        state = self._usable(state, context)
        pop, extra, shares = state.pop, state.extra, self._shares(state, context)
        parts = [self._new_designs(state, context, shares)] if shares.bred else []
        if shares.repeated:
            again = resampling.least_certain(pop, extra["samples"], shares.repeated)
            parts.append(ops.take(pop.x, again))
        return torch.cat(parts, 1) if len(parts) > 1 else parts[0]

    def _new_designs(self, state: State, context: Context, shares: _Shares) -> Tensor:
        pool_key, scout_key, mutation_key, grid_key = rng.split(context.ask_key, 4)
        pop, bounds, sent = state.pop, context.bounds, _scouts(state)
        strangers = sent.explorers.x if sent and sent.explorers.size else pop.x[:, -1:]
        count = shares.bred * (_SCREENED if self._screens else 1)
        x = self._pool(state).breed(pool_key, count, strangers, context)
        x = ops.heavy_tailed_mutation(mutation_key, x, bounds, _MUTATED_VARIABLES / x.shape[-1])
        if sent:
            x = torch.cat([scouts.propose(scout_key, sent, shares.scouted, bounds), x], 1)
        x = ops.discrete_moves(grid_key, x, context, pop.x, state.extra.get("memory"))
        if self._screens:
            x = ops.take(x, surrogate.most_promising(x, _known(state), pop, context, shares.bred))
        return x

    def tell(self, state: State, trials: Population, context: Context) -> State:
        state = self._usable(state, context)
        pop, extra, new = state.pop, dict(state.extra), trials
        if context.noisy:
            pop, samples, new = resampling.average_repeats(pop, extra["samples"], trials)
        keep = self._survivors(*ops.pooled(pop, new))
        pop = ops.take_joined(keep, pop, new)
        extra |= self._lessons(state, trials, keep, pop, context)
        if context.discrete is not None:
            extra["memory"] = ops.remember_designs(extra["memory"], trials.x, context)
        if not context.noisy:
            return State(pop, extra=extra)
        extra["samples"] = ops.take(samples, keep)
        return State(pop, resampling.trusted(pop, extra["samples"]), extra)

    def _lessons(
        self, state: State, trials: Population, keep: Tensor, pop: Population, context: Context
    ) -> dict[str, Tensor]:
        """What the sources of `trials` learn, now that those in `keep` make up `pop`."""
        if self._screens:
            return _entries("known_", surrogate.remember(_known(state), trials))
        shares, sent = self._shares(state, context), _scouts(state)
        if not shares.bred:
            return {}
        pool_key, scout_key = rng.split(context.ask_key, 2)
        bred = slice(shares.scouted, shares.scouted + shares.bred)
        kept = keep.new_zeros((len(keep), state.pop.size + trials.size), dtype=torch.bool)
        survived = kept.scatter_(1, keep, True)[:, state.pop.size :][:, bred]
        generations = self._step / self.pop_size
        record = self._pool(state).credit(pool_key, _part(trials, bred), survived, generations)
        if not sent:
            return _entries("move_", record)
        scouted = _part(trials, slice(shares.scouted))
        sent = scouts.report(scout_key, sent, scouted, pop, context.bounds)
        return _entries("move_", record) | _entries("scout_", sent)

    def _survivors(self, f: Tensor, violation: Tensor) -> Tensor:
        size = min(self.pop_size, f.shape[1])
        return leaders_first(f, violation, size, min(self._leaders, size))

    def _pool(self, state: State) -> pool.StrategyPool:
        leaders = min(self._leaders, state.pop.size)
        record = pool.Record(**without_prefix("move_", state.extra))
        return pool.StrategyPool(_MOVES, state.pop, leaders, record)

    def _shares(self, state: State, context: Context) -> _Shares:
        if self._only_repeats(context):
            return _Shares(0, 0, self._step)
        scouted, repeated = (
            self._scout_count(context) if _scouts(state) else 0,
            self._repeats(context),
        )
        return _Shares(scouted, self._step - scouted - repeated, repeated)

    def _only_repeats(self, context: Context) -> bool:
        spent = context.generation + context.offset / self.pop_size
        is_late = spent >= (1 - _REFINING_SHARE) * (context.generations + 1)
        # Without a batch_size, a run must not depend on its budget.
        return context.noisy and self.batch_size is not None and is_late

    def _phase(self, context: Context) -> Hashable:
        return pool.bound_rule(context), self._only_repeats(context)

    def _repeats(self, context: Context) -> int:
        return round(self._step * _REPEAT_SHARE) if context.noisy else 0

    def _scout_count(self, context: Context) -> int:
        return int((self._step - self._repeats(context)) * _SCOUT_SHARE)

    @property
    def _step(self) -> int:
        return self.batch_size or self.pop_size

    @property
    def _screens(self) -> bool:
        return self.batch_size is not None and self.batch_size <= _SMALL_STEP

    @property
    def _leaders(self) -> int:
        return max(_SMALL_STEP, min(self._step, self.pop_size // 5))

    def _usable(self, state: State, context: Context) -> State:
        """`state`, or a new start from its population if it was stored for another kind of run."""
        fits = bool(state.extra) and ("samples" in state.extra) == context.noisy
        return state if fits else self.init(state.pop, context)

    def migrate_state(self, state: State, revision: int) -> State:
        return State(state.pop)

    def auto_batch_size(self, evaluations: int | None) -> int:
        budget = math.inf if evaluations is None else evaluations
        if budget <= _SMALL_BUDGET or budget < self.pop_size:
            return min(_SMALL_STEP, self.pop_size)
        steps = 4 if budget < 4 * _SMALL_BUDGET else 2
        return min(max(2 * _SMALL_STEP, math.ceil(self.pop_size / steps)), self.pop_size)

    def min_pop_size(self) -> tuple[int, str]:
        return 4, "three donors"

    def pairwise_bytes(self, n_obj: int) -> int:
        may_screen = self.batch_size == "auto" or self._screens
        return table_bytes(2 * self.pop_size, n_obj) + may_screen * surrogate.TABLE_BYTES


def _entries(prefix: str, component: pool.Record | scouts.Scouts | Population) -> dict[str, Tensor]:
    return with_prefix(prefix, component._asdict())


def _part(trials: Population, slots: slice) -> Population:
    index = constant(tuple(range(trials.size)[slots]), trials.x, torch.int64)
    return trials.take(index.expand(len(trials.x), -1))


def _scouts(state: State) -> scouts.Scouts | None:
    fields = without_prefix("scout_", state.extra)
    return scouts.Scouts(**fields) if fields else None


def _known(state: State) -> Population:
    return Population(**without_prefix("known_", state.extra))
