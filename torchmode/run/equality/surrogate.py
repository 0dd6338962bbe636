"""A model of the equality constraints, learnt from evaluated designs in three parts.

1. A quadratic model, which is exact for planes, spheres and products of two variables.
2. For any other h, the model's error in value and slope at each design of the last generation. A
   trial is corrected by that of the nearest. The slopes follow Broyden's (1965) secant update.
3. A design that still misses keeps its slot, and is moved again from where it is, for as long as it
   gains. That is the secant method, at one step a generation.
"""

import math
from typing import NamedTuple

import torch
from torch import Tensor

from torchmode._utils.tensors import arange, dot, row_blocks
from torchmode.ops.distances import squared_distances
from torchmode.population import take
from torchmode.run.equality import quadratic
from torchmode.run.equality.state import Fit, Samples, Surrogate

_DESIGNS_PER_TERM = 3
_SURVEY_MARGIN = 1.5
_MAX_RETRIES = 8
_FAR = 1e3  # where a failed design is put, so that it is nobody's nearest


class _Anchors(NamedTuple):
    """For each point, a design near it, with the model's error there and that error's slope."""

    u: Tensor
    error: Tensor
    tilt: Tensor


def survey_length(pop_size: int, n_var: int) -> int:
    """How many generations it takes to see more designs than there are slopes and curvatures.

    A model from fewer would send all trials to one wrong place, where they teach nothing more.
    """
    return math.ceil(_SURVEY_MARGIN * min(quadratic.count_terms(n_var), 2 * n_var + 1) / pop_size)


def project(
    model: Surrogate, u: Tensor, slots: slice, movable: Tensor, tolerance: float
) -> tuple[Tensor, Tensor]:
    """The trials `u` of a generation's `slots`, moved onto the model's zeros, and what changed."""
    surface = _corrected(model.weights, _anchors(model, _nearest(u, model.u)))
    retry = model.retries[:, slots] > 0
    u, moved = quadratic.find_zeros(surface, u, movable, ~retry, tolerance)
    u = model.next[:, slots].where(retry[..., None], u)
    return u, retry[..., None] | (moved[..., None] & movable)


def extend_fit(fit: Fit | None, samples: Samples, generation: int) -> Fit:
    """The least-squares problem after a whole generation."""
    if fit is not None and not _schedule(generation, samples).adds:
        return fit
    typical = _lower_quartile(samples) if fit is None else fit.typical
    # Where a steep h is far from 0, it must not outweigh the part that matters.
    trust = samples.usable / (1 + (samples.h.abs() / typical).amax(-1))
    sums = None if fit is None else fit.sums
    return Fit(typical, quadratic.add_designs(sums, samples.u, samples.h, trust))


def update(
    model: Surrogate | None,
    fit: Fit,
    samples: Samples,
    generation: int,
    movable: Tensor,
    tolerance: float,
) -> Surrogate:
    """The model with its errors at `samples`, and with where their misses go next."""
    u, h, usable = samples
    _, size, n_var = u.shape
    slot, miss = arange(size, u), h.abs().amax(-1)
    kept = None if _schedule(generation, samples).refits else model
    weights = quadratic.fit(fit.sums, n_var) if kept is None else kept.weights
    error = (h - quadratic.surface(weights, n_var)(u)[0]).where(usable[..., None], 0)
    if kept is None:
        tilt = u.new_zeros((*h.shape, n_var))
    else:
        anchors = _anchors(kept, slot.where(kept.retries > 0, _nearest(u, kept.u)))
        tilt = _secant_update(u, error, anchors, tolerance).where(usable[..., None, None], 0)
    if model is None:
        retries = torch.zeros_like(usable, dtype=torch.int64)
        wanted = 2 * slot < size  # moving only half of the first population keeps starting points
    else:
        retries = model.retries
        wanted = (retries < 2) | ((miss < model.miss) & (retries < _MAX_RETRIES))
    wanted = wanted & usable & (miss > tolerance)
    surface = _corrected(weights, _Anchors(u, error, tilt))
    following, moved = quadratic.find_zeros(surface, u, movable, wanted, tolerance)
    placed = u.where(usable[..., None], _FAR)
    return Surrogate(weights, placed, error, tilt, miss, following, (retries + 1) * moved)


class _Schedule(NamedTuple):
    adds: bool
    """Whether this generation's designs join the fit."""
    refits: bool


def _schedule(generation: int, samples: Samples) -> _Schedule:
    """Later designs lie on h = 0. Were all added, they would flatten an inexact model to 0."""
    _, size, n_var = samples.u.shape
    done = generation + 1
    last = math.ceil(_DESIGNS_PER_TERM * quadratic.count_terms(n_var) / size)
    is_power_of_two = done.bit_count() == 1
    return _Schedule(is_power_of_two or done <= last, is_power_of_two or done == last)


def _lower_quartile(samples: Samples) -> Tensor:
    """Of each |h|, [R, 1, E]; infinite where it would be 0, or most designs failed."""
    sizes = samples.h.abs().where(samples.usable[..., None], math.inf)
    quartile = sizes.sort(1).values[:, sizes.shape[1] // 4, None]
    return quartile.where(quartile > 0, math.inf)


def _nearest(u: Tensor, known: Tensor) -> Tensor:
    u, known = u.float(), known.float()
    blocks = row_blocks(u.shape[1], known.shape[1])
    return torch.cat([squared_distances(u[:, rows], known).argmin(-1) for rows in blocks], 1)


def _anchors(model: Surrogate, index: Tensor) -> _Anchors:
    return _Anchors(take(model.u, index), take(model.error, index), take(model.tilt, index))


def _corrected(weights: Tensor, anchors: _Anchors) -> quadratic.Surface:
    """The quadratic model, plus for each point the linear error at its anchor."""
    model = quadratic.surface(weights, anchors.u.shape[-1])

    def at(u: Tensor) -> tuple[Tensor, Tensor]:
        values, slopes = model(u)
        drift = dot(anchors.tilt, (u - anchors.u)[:, :, None])
        return values + anchors.error + drift, slopes + anchors.tilt

    return at


def _secant_update(u: Tensor, error: Tensor, anchors: _Anchors, tolerance: float) -> Tensor:
    """The anchors' tilt [R, N, E, D], changed least to explain `error`, rounding apart."""
    step = (u - anchors.u)[:, :, None]
    surprise = error - anchors.error - dot(anchors.tilt, step)
    surprise = surprise.where(surprise.abs() > tolerance / 2, 0)
    rate = (surprise / dot(step, step)).nan_to_num(0, 0, 0)
    return anchors.tilt + rate[..., None] * step
