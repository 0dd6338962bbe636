"""An ε-archive that steers its own ε towards a wanted size.

A front of M objectives holds about ε^-(M-1) boxes, which gives the correction for a wrong size.
Every move of the grid costs a few members, so it stays put while the size is about right.
"""

import math

import torch
from torch import Tensor

from torchmode._utils.tensors import sum_in_order
from torchmode.ops.archives.update import box_winners, candidates, compact
from torchmode.ops.distances import extremes
from torchmode.ops.pareto.ranking import nondominated
from torchmode.population import Population

_TOO_FEW, _TOO_MANY = 0.9, 1.15  # as shares of the wanted size
_MAX_REFINING = math.log(1.15)  # in one generation: a new grid takes time to fill
_MAX_SKEW = math.log(1.3)  # of one objective's number of divisions against the mean


def steered_archive(
    archive: Population | None, newcomers: Population, epsilon: Tensor | None, size: int
) -> tuple[Population, Tensor, Tensor]:
    """`epsilon_archive`, with the ε [R, M] that it used and the one to use next.

    ε follows the extent of the front, and distances within a box are in units of ε, so neither the
    objectives' units nor the first population matters. `epsilon` is `None` at first.
    """
    f = candidates(archive, newcomers)
    if epsilon is None:
        low, high = extremes(f.double(), nondominated(f))
        magnitude = high.abs().nan_to_num(posinf=0)
        epsilon = torch.where(high > low, high - low, magnitude.where(magnitude > 0, 1)) / size
    keep, offered = box_winners(f, epsilon[:, None], True)
    low, high = (end.double() for end in extremes(f, offered))
    following = _steer(epsilon, high - low, keep.sum(-1), offered.sum(-1), size)
    return compact(archive, newcomers, keep), epsilon, following


def _steer(epsilon: Tensor, extent: Tensor, kept: Tensor, offered: Tensor, size: int) -> Tensor:
    varies = extent > 0
    varying = varies.sum(-1, keepdim=True).clamp_(min=1)
    dimensions = (varying - 1).clamp_(min=1).double()
    fill = (kept.double() / size)[:, None]
    # An archive may be small because little has been found; a finer grid would not mend that.
    starved = (fill < _TOO_FEW) & (offered > kept)[:, None]
    wrong_size = starved | (fill > _TOO_MANY)
    correction = (-fill.log() / dimensions).clamp_(max=_MAX_REFINING).where(wrong_size, 0)
    divisions = (extent / epsilon).where(varies, 1).log()  # logarithms from here on
    mean = sum_in_order(divisions)[:, None] / varying
    fewest = (math.log(size / 2) / dimensions).where(fill < _TOO_FEW, 0)
    skewed = (varies & ((divisions - mean).abs() > _MAX_SKEW)).any(-1, keepdim=True)
    moves = (wrong_size | skewed | (mean < fewest)) & varies
    wanted = torch.maximum(mean + correction, fewest + _MAX_REFINING).clamp_(max=math.log(2**20))
    return torch.where(moves, extent * (-wanted).exp(), epsilon)
