"""Local search by sequential quadratic programming (SQP), from all members side by side.

A member minimises the sum of its objectives, subject to none being worse than at its start. Each
search takes one evaluation in a generation: an iteration is D forward differences and then a line
search. The Hessian is the BFGS update of the last step alone (Shanno 1978), which keeps the memory
linear in D. Steps are in the unit box, and objectives in units of their range at the start.
"""

from collections.abc import Callable
from typing import NamedTuple

import torch
from torch import Tensor

from torchmode._utils.tensors import dot, sum_in_order
from torchmode.ops.distances import extremes
from torchmode.ops.pareto.dominance import constrained_dominates
from torchmode.population import Bounds, Population

LINE_STEPS = 4
_LONGER, _SHORTER = 2.0, 0.2  # the next step of a line search, after a success and a failure
_FIRST_CURVATURE = 10.0
_CURVATURES = 1e-8, 1e12
_DUAL_SWEEPS = 8
_MAX_MULTIPLIER = 100.0  # a constraint that would need more is given up
_MARGIN = 0.01  # of the mean gain, asked of every objective so that rounding cannot undo dominance
_DIFFERENCE = {torch.float32: 3e-4, torch.float64: 1e-7}


class Search(NamedTuple):
    """The searches of all members. Every tensor begins with [R, N]."""

    start_f: Tensor  # [M]
    start_violation: Tensor
    scale: Tensor  # [M], the objectives' units
    x: Tensor  # [D], the best point so far
    f: Tensor  # [M]
    slopes: Tensor  # [M, D], where this iteration began
    weights: Tensor  # [M], each 1 plus a Lagrange multiplier
    limit: Tensor  # [1], on the scaled changes since the start
    gradient: Tensor  # [D], of the Lagrangian where the line search began
    curvature: Tensor  # [1]
    origin: Tensor  # [D], where the line search began
    direction: Tensor  # [D]
    length: Tensor  # [1], the multiple of `direction` to try next


def begin(pop: Population) -> Search:
    """A search from each member."""
    low, high = extremes(pop.f, pop.live)
    scale = (high - low).where(high > low, 1)[:, None].expand_as(pop.f)
    per_objective, per_variable = torch.zeros_like(pop.f), torch.zeros_like(pop.x)
    one = torch.ones_like(pop.f[..., :1])
    return Search(
        start_f=pop.f,
        start_violation=pop.violation,
        scale=scale,
        x=pop.x,
        f=pop.f,
        slopes=per_objective[..., None] * per_variable[:, :, None],
        weights=per_objective,
        limit=one * 0,
        gradient=per_variable,
        curvature=one * _FIRST_CURVATURE,
        origin=pop.x,
        direction=per_variable,
        length=one,
    )


def propose(search: Search, stage: int, bounds: Bounds) -> Tensor:
    """The designs [R, N, D] of a `stage` of an iteration, from 0 to D + `LINE_STEPS` - 1."""
    width = bounds.upper - bounds.lower
    if stage >= len(width):
        return (search.origin + search.length * search.direction * width).clamp(*bounds)
    x, shift = search.x.clone(), _DIFFERENCE[width.dtype] * width[stage]
    x[..., stage] += shift.where(x[..., stage] + shift <= bounds.upper[stage], -shift)
    return x


def advance(
    search: Search, pop: Population, trials: Population, stage: int, bounds: Bounds
) -> tuple[Search, Population]:
    """The searches after the `trials` of a `stage`, and `pop` with what dominates their starts."""
    width = bounds.upper - bounds.lower
    if stage >= len(width):
        search, is_better = _line_step(search, trials, pop.violation)
        start = search.start_f, search.start_violation
        wins = is_better & constrained_dominates(trials.f, trials.violation, *start)
        return search, pop.replace_where(wins, trials)
    shift = (trials.x[..., stage] - search.x[..., stage]) / width[stage]
    slope = (trials.f - search.f) / search.scale / shift[..., None]
    slopes = search.slopes.clone()
    slopes[..., stage] = slope.nan_to_num_(0, 0, 0)
    search = search._replace(slopes=slopes)
    return (_aimed(search, bounds) if stage == len(width) - 1 else search), pop


def _change(search: Search, f: Tensor) -> Tensor:
    return (f - search.start_f) / search.scale


def _aimed(search: Search, bounds: Bounds) -> Search:
    """The search at the start of a line search, once all slopes are known."""
    width = (bounds.upper - bounds.lower).clamp(min=torch.finfo(search.x.dtype).tiny)
    room = Bounds((bounds.lower - search.x) / width, (bounds.upper - search.x) / width)
    curvature, inverse_hessian = _quasi_newton(search, (search.x - search.origin) / width)
    change = _change(search, search.f).nan_to_num(0, 0, 0)
    limit = sum_in_order(change)[..., None].clamp(max=0) * (_MARGIN / change.shape[-1])
    direction, weights, gradient = quadratic_step(
        search.slopes, change - limit, inverse_hessian, room
    )
    return search._replace(
        weights=weights,
        limit=limit,
        gradient=gradient,
        curvature=curvature,
        origin=search.x,
        direction=direction.nan_to_num(0),
        length=torch.ones_like(search.length),
    )


def _quasi_newton(search: Search, step: Tensor) -> tuple[Tensor, Callable[[Tensor], Tensor]]:
    """The curvature [R, N, 1], and the product with the inverse Hessian, after the last `step`.

    Where that step showed no positive curvature, the Hessian is a multiple of the identity that
    carries on from the line search.
    """
    turn = (_lagrangian_gradient(search.slopes, search.weights) - search.gradient) * (step != 0)
    product = dot(step, turn)[..., None]
    is_convex, reciprocal = product > 0, product.reciprocal().nan_to_num_(0, 0, 0).clamp_(min=0)
    measured = dot(turn, turn)[..., None] * reciprocal
    curvature = measured.where(is_convex, search.curvature / search.length).clamp_(*_CURVATURES)

    def inverse_hessian(vector: Tensor) -> Tensor:
        along = dot(step, vector)[..., None] * reciprocal
        scaled = (vector - along * turn) / curvature
        return scaled + (along - dot(turn, scaled)[..., None] * reciprocal) * step

    return curvature, inverse_hessian


def _lagrangian_gradient(slopes: Tensor, weights: Tensor) -> Tensor:
    return dot(slopes.mT, weights[:, :, None])


def quadratic_step(
    slopes: Tensor,
    excess: Tensor,
    inverse_hessian: Callable[[Tensor], Tensor],
    room: Bounds,
) -> tuple[Tensor, Tensor, Tensor]:
    """Minimise Σ g·d + d·H d / 2, with excess + g·d <= 0 for all slopes g, clipped to `room`.

    It adjusts one multiplier at a time (Hildreth 1957), for a fixed number of sweeps. It returns d
    [R, N, D], the weights [R, N, M] of the slopes in the Lagrangian, and its gradient [R, N, D].
    """
    weights = torch.ones_like(excess)
    gradient = _lagrangian_gradient(slopes, weights)

    def response(vector: Tensor) -> Tensor:
        """H⁻¹ `vector`, without the variables that the gradient holds at a bound."""
        free = ((room.lower < 0) | (gradient <= 0)) & ((room.upper > 0) | (gradient >= 0))
        return inverse_hessian(vector * free) * free

    for _ in range(_DUAL_SWEEPS):
        for m, slope in enumerate(slopes.unbind(-2)):
            unmet = excess[..., m] + dot(slope, response(-gradient).clamp_(*room))
            rise = (unmet / dot(slope, response(slope))).nan_to_num_(0, 0, 0)
            rise = rise.clamp_(1 - weights[..., m], 1 + _MAX_MULTIPLIER - weights[..., m])
            weights[..., m] += rise
            gradient += rise[..., None] * slope
    return response(-gradient).clamp_(*room), weights, gradient


def _line_step(search: Search, trials: Population, violation: Tensor) -> tuple[Search, Tensor]:
    """Move to the trials within `violation` that lower a penalty function, and say which did."""

    def merit(f: Tensor) -> Tensor:
        change = _change(search, f)
        penalty = 2 * (search.weights - 1) * (change - search.limit).clamp_(min=0)
        return sum_in_order(change + penalty)

    is_better = (merit(trials.f) < merit(search.f)) & (trials.violation <= violation)
    moves = is_better[..., None]
    moved = search._replace(
        x=trials.x.where(moves, search.x),
        f=trials.f.where(moves, search.f),
        length=(search.length * _LONGER).where(moves, search.length * _SHORTER),
    )
    return moved, is_better
