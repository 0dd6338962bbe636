"""After Zielinski & Laur (2007), "Adaptive parameter setting for a multi-objective particle swarm
optimization algorithm"."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Annotated

import torch
from torch import Tensor

from torchmode import ops, rng
from torchmode.algorithms.base import Algorithm
from torchmode.algorithms.mode_de import competition_archive
from torchmode.algorithms.settings import Count, Range
from torchmode.ops.variation import swarm
from torchmode.ops.variation.swarm import Experiment
from torchmode.population import Bounds, Context, Population, State


@dataclass(frozen=True, kw_only=True)
class MOPSO(Algorithm):
    """A particle swarm that tunes its own coefficients, after Zielinski & Laur (2007).

    We could not get that paper. It adapts the inertia and both pulls by a two-level factorial
    experiment on success rates [recalled], but every rule and number here is [ours].

    A particle is pulled to its own best design and to a leader from the archive. It succeeds if it
    dominates that best, and if neither dominates, a coin says which is kept. Particles try each
    coefficient 0.1 above and below its centre, which moves by 0.1 when one side succeeds
    significantly more often. The population is the particles' bests.

    Attributes:
        w: The first centre of the inertia.
        c1: That of the pull to a particle's best.
        c2: That of the pull to its leader.
        archive_size: The most designs that are kept, and returned; by default as in `MODEDE`.
    """

    w: Annotated[float | Tensor, Range(swarm.LOWEST, swarm.HIGHEST_INERTIA)] = 0.5
    c1: Annotated[float | Tensor, Range(swarm.LOWEST, swarm.HIGHEST_PULL)] = 1.0
    c2: Annotated[float | Tensor, Range(swarm.LOWEST, swarm.HIGHEST_PULL)] = 1.5
    archive_size: Annotated[int | None, Count(optional=True)] = None

    def init(self, first: Population, context: Context) -> State:
        limit, column = swarm.speed_limit(context.bounds), first.violation[:, :1]
        velocity = ops.uniform_sample(context.tell_key, Bounds(-limit, limit), first.size)
        centre = [ops.per_run(c, column).expand_as(column) for c in (self.w, self.c1, self.c2)]
        experiment = Experiment.around(torch.cat(centre, -1))
        archive = competition_archive(None, first, self.archive_size)
        return State(first, archive, {"x": first.x, "velocity": velocity, **experiment._asdict()})

    def ask(self, state: State, context: Context) -> Tensor:
        assert state.archive is not None
        leader_key, flight_key = rng.split(context.ask_key, 2)
        goals = state.pop.x, swarm.leaders(leader_key, state.archive, state.pop)
        coefficients = _experiment(state).coefficients(self.pop_size, context.generation)
        x, velocity = state.extra["x"], state.extra["velocity"]
        return swarm.fly(flight_key, x, velocity, goals, coefficients, context.bounds)

    def tell(self, state: State, trials: Population, context: Context) -> State:
        succeeded = ops.beats(trials, state.pop)
        coin = rng.coins(context.tell_key, 0.5, (trials.size,))
        bests = state.pop.replace_where(succeeded | (coin & ~ops.beats(state.pop, trials)), trials)
        archive = competition_archive(state.archive, trials, self.archive_size)
        experiment = _experiment(state).updated(succeeded, context.generation)
        velocity = trials.x - state.extra["x"]  # the step that the bounds allowed
        return State(bests, archive, {"x": trials.x, "velocity": velocity, **experiment._asdict()})

    def _phase(self, context: Context) -> Hashable:
        return context.generation % swarm.CORNERS


def _experiment(state: State) -> Experiment:
    return Experiment(*(state.extra[name] for name in Experiment._fields))
