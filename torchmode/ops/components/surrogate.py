"""Pre-selection: make many trials, and evaluate those that a surrogate model expects most of.

The model is kernel regression, the mean of a Gaussian process with the Matérn 3/2 kernel
(Rasmussen & Williams 2006, sections 2.2 and 4.2). With so long a length scale it is nearly a cubic
spline, and has nothing to fit but its weights.
"""

import math

import torch
from torch import Tensor

from torchmode.ops.distances import capped_distances, extremes, unit_scaled
from torchmode.ops.linear import product, solve
from torchmode.ops.sorting import argsort
from torchmode.population import Context, Population

_LENGTH = 1.5  # the length scale, in diameters of the known designs
_NUGGET = 1e-10  # keeps the system solvable when designs repeat
_NOISY_NUGGET = 1e-3
_UNJUDGED_SHARE = 0.4  # of the chosen designs
_KNOWN = 100  # the model is fitted to so many of the latest evaluations
TABLE_BYTES = 2**20
"""About as much as the model of one run takes."""


def remember(known: Population | None, new: Population) -> Population:
    """The latest of the `known` and the `new` designs, as many as a model is fitted to."""
    both = new if known is None else known.join(new)
    return Population(*(part[:, -_KNOWN:] for part in both))


def most_promising(
    x: Tensor, known: Population, pop: Population, context: Context, count: int
) -> Tensor:
    """The indices [R, count] of those designs `x` [R, B, D] that seem best, judged by the `known`.

    Designs that seem feasible come first. Among them counts by how much their objectives could all
    grow before a member of `pop` dominated them, the maximin fitness of Balling (2003). Some
    designs, evenly spaced in `x`, are taken unjudged, since a model leads only to what it has seen.
    """
    both = torch.cat([pop.f, known.f], 1)
    scaled = unit_scaled(both, both[..., 0].isfinite()).masked_fill_(both.isnan(), 1)
    best, seen = scaled.split([pop.size, known.size], 1)
    labels = torch.cat([seen, ~known.feasible[..., None]], -1) - 0.5
    nugget = _NOISY_NUGGET if context.noisy else _NUGGET
    guess = regress(_located(known.x, context), labels, _located(x, context), nugget)
    f, infeasible = guess[..., :-1] + 0.5, guess[..., -1].clamp(min=0)
    low, high = extremes(best, pop.live)
    best = best.masked_fill(~pop.feasible[..., None], math.inf)
    lead = (best[:, None] - f[:, :, None]) / (high - low).clamp_(min=1e-6)[:, None, None]
    merit = lead.amax(-1).amin(-1).clamp_(-1, 1) - (infeasible > 0) * (2 + infeasible)
    if unjudged := int(count * _UNJUDGED_SHARE):
        merit[:, :: -(-x.shape[1] // unjudged)] = math.inf
    return argsort(-merit)[:, :count]


def regress(points: Tensor, values: Tensor, queries: Tensor, nugget: float) -> Tensor:
    """Predict [R, B, K] at `queries` [R, B, D] from `values` [R, N, K] at `points` [R, N, D]."""
    size = points.shape[1]
    distance = capped_distances(torch.cat([points, queries], 1), points).sqrt_()
    diameter = distance[:, :size].amax((1, 2), keepdim=True).clamp_(min=1e-30)
    reach = distance.div_(diameter * _LENGTH).clamp_(max=40)
    known, asked = (reach + 1).mul_(reach.neg().exp_()).split([size, queries.shape[1]], 1)
    known.diagonal(dim1=1, dim2=2).add_(nugget)
    weights = solve(torch.cat([known, values.to(known.dtype)], -1))
    return product(asked, weights).to(values.dtype)


def _located(x: Tensor, context: Context) -> Tensor:
    """`x` in the unit box, in float64. Two options of a categorical variable lie over 1 apart."""
    width = (context.bounds.upper - context.bounds.lower).double()
    scale = width.reciprocal().where(width > 0, 0)
    return x * (scale if context.categorical is None else scale.masked_fill(context.categorical, 2))
