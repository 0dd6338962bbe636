"""An ε-archive that adapts its ε to reach a target size.

A front of M objectives holds about ε^-(M-1) boxes, which gives the correction for a wrong size.
Every move of the grid costs a few members, so it stays put while the size is about right.
"""

import math
from typing import NamedTuple

import torch
from torch import Tensor

from torchmode._dispatch import dispatched
from torchmode._utils.tensors import per_run, sum_in_order
from torchmode.ops.archives.update import box_winners, candidates, compact
from torchmode.ops.distances import extremes
from torchmode.ops.pareto.ranking import nondominated
from torchmode.population import Population


class Limits(NamedTuple):
    min_fill: float = 0.9  # as a fraction of the target size
    max_fill: float = 1.15
    max_log_refinement: float = math.log(1.15)  # in one generation: a new grid takes time to fill
    max_log_divisions: float = math.log(2**20)
    max_log_skew: float = math.log(1.3)  # of one objective's number of divisions against the mean


LIMITS = Limits()


def steered_archive(
    archive: Population | None,
    newcomers: Population,
    epsilon: Tensor | None,
    size: int,
    trim: bool = True,
) -> tuple[Population, Tensor, Tensor]:
    """`epsilon_archive`, with the ε [R, M] that it used and the one to use next.

    ε follows the extent of the front, and distances within a box are in units of ε, so neither the
    objectives' units nor the first population matters. `epsilon` is `None` at first.
    """
    f = candidates(archive, newcomers)
    if epsilon is None:
        low, high = extremes(f.double(), nondominated(f))
        magnitude = high.abs().nan_to_num(posinf=0)
        extent = torch.where(high > low, high - low, magnitude.where(magnitude > 0, 1))
        epsilon = extent / size
    keep, next_epsilon = steered_winners(f, epsilon, size)
    return compact(archive, newcomers, keep, trim), epsilon, next_epsilon


def steered_winners(f: Tensor, epsilon: Tensor, size: int) -> tuple[Tensor, Tensor]:
    """The rows [R, N] of `f` that the grid `epsilon` keeps, and an ε that keeps nearer `size`."""
    keep, front = box_winners(f, epsilon[:, None], True)
    return keep, adapt_epsilon(f, keep, front, epsilon, size)


@dispatched
def adapt_epsilon(f: Tensor, keep: Tensor, front: Tensor, epsilon: Tensor, size: int) -> Tensor:
    """The next ε [R, M], after its grid has kept some of the non-dominated rows, `front`."""
    low, high = (end.double() for end in extremes(f, front))
    extent, kept, found = high - low, keep.sum(-1), front.sum(-1)
    varies = extent > 0
    varying = varies.sum(-1, keepdim=True).clamp_(min=1)
    dimensions = (varying - 1).clamp_(min=1).double()
    # CUDA would divide by a plain number through its reciprocal, which rounds differently.
    fill = kept[:, None] / per_run(size, dimensions)

    # An archive may be small because little has been found; a finer grid would not fix that.
    too_coarse = (fill < LIMITS.min_fill) & (found > kept)[:, None]
    wrong_size = too_coarse | (fill > LIMITS.max_fill)
    correction = (
        (-fill.log() / dimensions).clamp_(max=LIMITS.max_log_refinement).where(wrong_size, 0)
    )

    # From here on, numbers of divisions are logarithms.
    divisions = (extent / epsilon).where(varies, 1).log()
    mean = sum_in_order(divisions)[:, None] / varying
    minimum = (math.log(size / 2) / dimensions).where(fill < LIMITS.min_fill, 0)
    skewed = (varies & ((divisions - mean).abs() > LIMITS.max_log_skew)).any(-1, keepdim=True)
    changes = (wrong_size | skewed | (mean < minimum)) & varies
    target = torch.maximum(mean + correction, minimum + LIMITS.max_log_refinement)
    target = target.clamp(max=LIMITS.max_log_divisions)
    return torch.where(changes, extent * (-target).exp(), epsilon)
