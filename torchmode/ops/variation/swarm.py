"""The moves of a particle swarm, and the experiment that tunes them while it runs.

Its three coefficients are the inertia w, and the pulls c1 and c2 to a particle's best and leader.
"""

from typing import NamedTuple

import torch
from torch import Tensor

from torchmode import rng
from torchmode._dispatch import choose_lazily
from torchmode._utils.tensors import arange
from torchmode.ops.pareto.crowding import crowding_distance
from torchmode.ops.sorting import argsort
from torchmode.population import Bounds, Population, take
from torchmode.rng import Key

LOWEST, HIGHEST_INERTIA, HIGHEST_PULL = 0.1, 0.9, 2.4  # of the coefficients' centre
CORNERS = 8  # of the experiment, which a particle visits in as many generations
_SPACING = 0.1  # between the centre and each level, and of a move of the centre
_SIGNIFICANT_Z = 2.58  # two-sided at 1 %
_LONGEST_EXPERIMENT = 10  # generations


def speed_limit(bounds: Bounds) -> Tensor:
    """The largest step [D] of each variable."""
    return (bounds.upper - bounds.lower) / 2


def leaders(key: Key, archive: Population, bests: Population) -> Tensor:
    """A design [R, N, D] for each particle: the less crowded of two random members of `archive`.

    While that is empty, all follow the least violating of their `bests`.
    """
    live = archive.live
    count = live.sum(-1, keepdim=True)
    drawn = argsort(~live).gather(-1, rng.integers(key, count, (2 * bests.size,)))
    crowding = crowding_distance(archive.f, torch.zeros_like(live, dtype=torch.int64))
    (one, other), (mine, theirs) = drawn.chunk(2, -1), crowding.gather(-1, drawn).chunk(2, -1)
    return choose_lazily(
        count[..., None] > 0,
        lambda: take(archive.x, other.where(theirs > mine, one)),
        lambda: take(bests.x, bests.violation.argmin(-1, keepdim=True)).expand_as(bests.x),
    )


def fly(
    key: Key,
    x: Tensor,
    velocity: Tensor,
    goals: tuple[Tensor, Tensor],
    coefficients: Tensor,
    bounds: Bounds,
) -> Tensor:
    """The next positions [R, N, D]: x + w v + c1 U (best - x) + c2 U' (leader - x), clipped.

    `goals` are the bests and the leaders, and `coefficients` is [R, N, 3].
    """
    inertia, *pulls = coefficients[..., None].unbind(-2)
    step, limit = inertia * velocity, speed_limit(bounds)
    for goal_key, goal, pull in zip(rng.split(key, 2), goals, pulls, strict=True):
        step += rng.uniform(goal_key, x.shape[1:], x.dtype).mul_(pull).mul_(goal - x)
    return step.clamp_(-limit, limit).add_(x).clamp_(*bounds)


def _levels(size: int, generation: int, like: Tensor) -> Tensor:
    """1 where a particle takes the high level of a coefficient, and 0 for the low: [N, 3]."""
    corner = arange(size, like) + generation
    return corner[:, None] >> arange(3, like) & 1


class Experiment(NamedTuple):
    """A two-level factorial design. Particles take turns at the eight corners around a centre."""

    centre: Tensor  # [R, 3]
    attempts: Tensor  # [R, 3, 2], at the low and the high level of each coefficient
    successes: Tensor  # [R, 3, 2]
    age: Tensor  # [R], in generations

    @classmethod
    def around(cls, centre: Tensor) -> "Experiment":
        counts = centre.new_zeros((len(centre), 3, 2), dtype=torch.int64)
        return cls(centre, counts, counts, counts.new_zeros(len(centre)))

    def coefficients(self, size: int, generation: int) -> Tensor:
        """Those of each particle, [R, N, 3]."""
        sign = 2 * _levels(size, generation, self.centre) - 1
        return self.centre[:, None] + sign.to(self.centre.dtype) * _SPACING

    def updated(self, succeeded: Tensor, generation: int) -> "Experiment":
        """Count the particles that `succeeded` [R, N], and move towards a clearly better level."""
        high = _levels(succeeded.shape[1], generation, succeeded)
        level = torch.stack([1 - high, high]).permute(2, 0, 1)  # [3, 2, N]
        attempts = self.attempts + level.sum(-1)
        successes = self.successes + (succeeded[:, None, None] * level).sum(-1)
        z = _two_proportion_z(successes.double(), attempts.double())
        direction = z.sign().where(z.abs() > _SIGNIFICANT_Z, 0).to(self.centre.dtype)
        centre = (self.centre + direction * _SPACING).clamp_(LOWEST, HIGHEST_PULL)
        centre[:, 0].clamp_(max=HIGHEST_INERTIA)
        goes_on = (direction == 0).all(-1) & (self.age + 1 < _LONGEST_EXPERIMENT)
        kept = goes_on[:, None, None]
        return Experiment(centre, attempts * kept, successes * kept, (self.age + 1) * goes_on)


def _two_proportion_z(successes: Tensor, attempts: Tensor) -> Tensor:
    """How far the second rate of each pair [..., 2] exceeds the first; NaN without evidence."""
    first, second = (successes / attempts).unbind(-1)
    pooled = successes.sum(-1) / attempts.sum(-1)
    return (second - first) / (pooled * (1 - pooled) * attempts.reciprocal().sum(-1)).sqrt()
