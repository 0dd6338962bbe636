"""The matrix adaptation evolution strategy, MA-ES, which minimises one value in each run.

It is CMA-ES without the covariance matrix: it updates a square root of it, and so needs no
decomposition (Beyer & Sendhoff 2017, "Simplify your covariance matrix adaptation evolution
strategy"). The rates and the negative weights are those of Hansen (2016), "The CMA evolution
strategy: a tutorial". It searches the unit box, whose walls are mirrors. Its steps are uniform in
place of normal, which costs less and gives the same bits on every device.
"""

import functools
import math
from typing import NamedTuple

import torch
from torch import Tensor

from torchmode import rng
from torchmode._dispatch import dispatched
from torchmode._utils.tensors import constant, dot
from torchmode.ops.linear import product
from torchmode.population import Bounds
from torchmode.rng import Key

# Beyond this, a whole matrix takes too long to learn, and only its diagonal is kept.
MAX_VARIABLES_WITH_MATRIX = 64
_FIRST_STEP = 0.2  # or, with many variables, a step of length 1
STEP_UNIT = math.sqrt(3) / 2**15  # gives a random int16 the variance 1


class Distribution(NamedTuple):
    """Samples are mean + step × z · shape, for a row z of independent steps."""

    mean: Tensor  # [R, 1, D]
    step: Tensor  # [R, 1, 1]
    shape: Tensor  # [R, D, D], or its diagonal [R, 1, D]
    path: Tensor  # [R, 1, D], a fading sum of the mean's moves


class _Rates(NamedTuple):
    mean_weights: tuple[float, ...]  # by a sample's rank, like the next
    shape_weights: tuple[float, ...]
    path: float
    path_gain: float
    rank_one: float
    decay: float
    step: float


def around(x: Tensor, bounds: Bounds) -> Distribution:
    """A new, round distribution about the designs `x` [R, 1, D]."""
    runs, _, n_var = x.shape
    mean = ((x - bounds.lower) / (bounds.upper - bounds.lower)).nan_to_num_(0.0)
    if n_var > MAX_VARIABLES_WITH_MATRIX:
        shape = torch.ones_like(x)
    else:
        shape = torch.eye(n_var, dtype=x.dtype, device=x.device).repeat(runs, 1, 1)
    return Distribution(
        mean, x.new_full((runs, 1, 1), min(_FIRST_STEP, n_var**-0.5)), shape, torch.zeros_like(x)
    )


@dispatched
def sample(key: Key, distribution: Distribution, count: int, bounds: Bounds) -> Tensor:
    """Draw designs [R, count, D]."""
    mean, step, shape, _ = distribution
    point = _shaped(_steps(key, count, mean), shape * step).add_(mean)
    mirrored = point.sub_(point.mul(0.5).round_(), alpha=2).abs_()
    return mirrored.mul_(bounds.upper - bounds.lower).add_(bounds.lower).clamp_(max=bounds.upper)


def adapt(key: Key, distribution: Distribution, rank: Tensor) -> Distribution:
    """The distribution once the samples of the same `key` have their `rank` [R, count], from 0."""
    mean, step, shape, path = distribution
    count, n_var = rank.shape[1], mean.shape[-1]
    rates = _rates(count, n_var)
    z = _steps(key, count, mean)
    move = product(constant(rates.mean_weights, z).take(rank)[:, None], z)  # [R, 1, D]
    mean = mean + step * _shaped(move, shape)
    path = path * (1 - rates.path) + move * rates.path_gain
    weights = constant(rates.shape_weights, z).take(rank)[..., None]
    if shape.shape[1] == n_var:
        growth = product((z * weights).mT, z).add_(path.mT * (path * rates.rank_one))
    else:
        growth = product(weights.mT, z.square_()).add_(path * (path * rates.rank_one))
    shape = _shaped(growth, shape).add_(shape * rates.decay)
    # The step grows while the path is longer than a random walk's.
    excess = product(path, path.mT) if shape.shape[1] > 1 else dot(path, path)[..., None]
    half = excess.sub_(n_var).mul_(rates.step / n_var / 2).clamp_(max=0.25)
    step = step * (1 + half) / (1 - half)  # exp(2 half), but with the same bits on every device
    return Distribution(mean, step.clamp_(max=1), shape, path)


def _steps(key: Key, count: int, like: Tensor) -> Tensor:
    raw = rng.raw_ints(key, count * like.shape[-1], torch.int16)
    return raw.unflatten(1, (count, -1)).to(like.dtype).mul_(STEP_UNIT)


def _shaped(rows: Tensor, shape: Tensor) -> Tensor:
    return product(rows, shape) if shape.shape[1] > 1 else rows * shape


@functools.cache
def _rates(count: int, n_var: int) -> _Rates:
    merit = [math.log((count + 1) / (2 * place)) for place in range(1, count + 1)]
    gained, lost = sum(max(one, 0) for one in merit), -sum(min(one, 0) for one in merit)
    mean_weights = [max(one, 0) / gained for one in merit]
    parents = 1 / sum(weight**2 for weight in mean_weights)  # μ_eff
    path = (parents + 2) / (n_var + parents + 5)
    damping = 1 + path + 2 * max(0, math.sqrt((parents - 1) / (n_var + 1)) - 1)
    rank_one = 2 / ((n_var + 1.3) ** 2 + parents)
    rank_mu = min(2 * (parents - 1.75 + 1 / parents) / ((n_var + 2) ** 2 + parents), 1 - rank_one)
    # The worse half shrinks the shape, but by too little to flatten it.
    penalty = min(1 + rank_one / rank_mu, 2 * (1 - rank_one - rank_mu) / (n_var * rank_mu))
    if n_var > MAX_VARIABLES_WITH_MATRIX:
        # A diagonal is learnt sooner. This is the rate of Schaul, Glasmachers & Schmidhuber (2011).
        rank_mu, penalty = (3 + math.log(n_var)) / (5 * math.sqrt(n_var)), 1
    shape_weights = [
        rank_mu / 2 * one * (1 / gained if one > 0 else penalty / lost) for one in merit
    ]
    return _Rates(
        tuple(mean_weights),
        tuple(shape_weights),
        path=path,
        path_gain=math.sqrt(parents * path * (2 - path)),
        rank_one=rank_one / 2,
        decay=1 - rank_one / 2 - sum(shape_weights),
        step=path / damping / 2,
    )
