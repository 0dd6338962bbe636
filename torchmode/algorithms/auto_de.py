"""This project's own design: the algorithm that runs when none is named."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import torch
from torch import Tensor

from torchmode import ops, rng
from torchmode._utils.tensors import constant, sum_in_order
from torchmode.algorithms.base import Algorithm
from torchmode.ops.mating.neighbours import (
    centroid,
    favour_elite,
    neighbouring_donors,
    parents_with_ends,
)
from torchmode.ops.survival.contribution import table_bytes
from torchmode.ops.variation.adaptation import gain, play_moves, roulette, tally
from torchmode.population import Context, Population, State
from torchmode.rng import Key

# What a mutant is made from: the parent, its neighbours, a member of the first front, anyone, or
# the population's centroid.
SELF, NEAR_1, NEAR_2, ELITE, ANY_1, ANY_2, ANY_3, CENTRE = range(8)


class Move(NamedTuple):
    """The mutant base + F (plus - minus), with F uniform in its range, crossed at the rate CR."""

    base: int
    plus: int
    minus: int
    CR: float
    min_F: float
    max_F: float
    weight: float = 1.0


@dataclass(frozen=True, kw_only=True)
class AutoDE(Algorithm):
    """Differential evolution with nothing to tune. It returns at most `pop_size` designs.

    Each trial makes one of a few moves, and each run favours those that have lately gained most
    (probability matching, as in Qin, Huang & Suganthan 2009). Survivors are chosen by what they add
    to the front; see `tm.ops.rank_and_contribute`. The objectives' units do not matter.
    With discrete variables, each run remembers its recent designs and avoids repeating them; see
    `tm.ops.discrete_moves`.
    """

    revision: ClassVar[int] = 2
    handles_discrete: ClassVar[bool] = True

    _MOVES: ClassVar[tuple[Move, ...]] = (
        Move(ANY_1, ANY_2, ANY_3, 0.1, 0.1, 1.0),  # a few variables: separable problems
        Move(SELF, NEAR_1, NEAR_2, 1.0, 0.1, 1.0),  # along the front: linked variables
        Move(SELF, ANY_2, ANY_3, 0.9, 0.1, 1.0),  # across the population: rotated problems
        Move(ELITE, ANY_2, ANY_3, 0.5, 0.0, 0.1),  # borrow an elite's variables
        Move(SELF, CENTRE, SELF, 1.0, 0.3, 1.0, weight=0.4),  # average out many local optima
    )
    _MEMORY: ClassVar[float] = 0.8  # the share of its record that a move keeps each generation
    _EVEN_SHARE: ClassVar[float] = 0.1  # of the trials, whatever the moves have gained
    _END_SHARE: ClassVar[float] = 0.1  # of the trials, made from the ends of the front
    _ELITE_SHARE: ClassVar[float] = 0.5  # of the dominated parents, if a variable is discrete
    _STEPS: ClassVar[float] = 0.4  # variables of each trial that take a heavy-tailed step
    _RESETS: ClassVar[float] = 0.1  # and that are drawn anew, to find narrow valleys
    # Clipping finds optima on a bound, and halving the way to it those near one.
    _BOUND_RULES: ClassVar[tuple[str, ...]] = ("clip", "midpoint")
    _NEIGHBOUR_CANDIDATES: ClassVar[int] = 6

    def min_pop_size(self) -> tuple[int, str]:
        return 4, "three donors"

    def pairwise_bytes(self, n_obj: int) -> int:
        return table_bytes(2 * self.pop_size, n_obj)

    def start(self, context: Context) -> Tensor:
        return self._on_grid(super().start(context), context, None)

    def init(self, first: Population, context: Context) -> State:
        record = first.f.new_ones(len(first.f), 2, len(self._MOVES))
        return State(first, extra={"record": record, **self._memory(None, first, context)})

    def _on_grid(self, x: Tensor, context: Context, state: State | None) -> Tensor:
        if context.discrete is None:
            return x
        members, memory = (state.pop.x, state.extra.get("memory")) if state else (None, None)
        return ops.discrete_moves(rng.at(context.ask_key, 0), x, context, members, memory)

    def _memory(self, state: State | None, new: Population, context: Context) -> dict[str, Tensor]:
        if context.discrete is None:
            return {}
        memory = state.extra.get("memory") if state else None  # revision 1 had none
        return {"memory": ops.remember_designs(memory, new.x, context)}

    def _choices(self, state: State, context: Context) -> tuple[Tensor, Tensor, Tensor]:
        """The parent and the move [R, N] of each trial, and the table of moves."""
        pop, (parent_key, move_key) = state.pop, rng.split(context.tell_key, 2)
        moves = constant(self._MOVES, pop.x)
        gained, tried = state.extra["record"].unbind(1)
        merit = (gained / tried.clamp(min=1e-3) + 1e-5) * moves[:, -1]
        share = merit / sum_in_order(merit)[:, None]
        weights = share * (1 - self._EVEN_SHARE) + self._EVEN_SHARE / len(moves)
        parent = parents_with_ends(parent_key, pop, self._END_SHARE)
        if context.discrete is not None:
            parent = favour_elite(rng.at(context.tell_key, 0), pop, parent, self._ELITE_SHARE)
        return parent, roulette(move_key, weights, self.pop_size), moves

    def _donor_roles(self, key: Key, pop: Population, parent: Tensor) -> Tensor:
        """For each trial, who plays SELF, NEAR_1 and so on: [R, N, 8]. The centroid is number N."""
        near_key, elite_key, any_key = rng.split(key, 3)
        roles = [
            parent[..., None],
            ops.take(neighbouring_donors(near_key, pop, 2, self._NEIGHBOUR_CANDIDATES), parent),
            ops.elite_donors(rng.spread(elite_key, pop.size)[..., None], pop, 1)[:, :, 0],
            ops.distinct_donors(any_key, pop.size, 3),
            torch.full_like(parent[..., None], pop.size),
        ]
        return torch.cat(roles, -1)

    def ask(self, state: State, context: Context) -> Tensor:
        pop, bounds, n_var = state.pop, context.bounds, state.pop.x.shape[-1]
        donor_key, F_key, trial_key, step_key, reset_key = rng.split(context.ask_key, 5)
        parent, choice, moves = self._choices(state, context)
        roles = self._donor_roles(donor_key, pop, parent)
        donors, F, CR = play_moves(F_key, moves, choice, roles)
        pool = torch.cat([pop.x, centroid(pop.x)], 1)
        if context.categorical is not None:
            # Options have no differences: these donors come from a copy in which all are alike.
            donors[..., 1:] += pool.shape[1]
            pool = torch.cat([pool, pool.masked_fill(context.categorical, 0)], 1)
        trials = ops.differential_trials(
            trial_key,
            pop.take(parent),
            bounds,
            F=F,
            CR=CR,
            bound_rule=self._BOUND_RULES[context.generation % len(self._BOUND_RULES)],
            outsiders=pool,
            donors=lambda key, count: donors[:, :, None] + pop.size,
        )
        trials = ops.heavy_tailed_mutation(step_key, trials, bounds, self._STEPS / n_var)
        trials = ops.uniform_mutation(reset_key, trials, bounds, self._RESETS / n_var)
        return self._on_grid(trials, context, state)

    def tell(self, state: State, trials: Population, context: Context) -> State:
        pop = state.pop
        parent, choice, _ = self._choices(state, context)
        parents = pop.take(parent)
        better = ops.beats(trials, parents)
        keep = self._survivors(pop, trials)
        survived = torch.zeros_like(better).repeat(1, 2).scatter_(1, keep, True)[:, pop.size :]
        reward = gain(trials, parents) * (better & survived)
        record = state.extra["record"] * self._MEMORY + tally(choice, reward, len(self._MOVES))
        extra = {"record": record, **self._memory(state, trials, context)}
        return State(ops.take_joined(keep, pop, trials), extra=extra)

    def _survivors(self, pop: Population, trials: Population) -> Tensor:
        return ops.rank_and_contribute(*ops.pooled(pop, trials), self.pop_size)
