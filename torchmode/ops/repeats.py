"""Keep copies of a design from wasting evaluations and places."""

import torch
from torch import Tensor

from torchmode.ops.ranking import leading_ranks, repeated
from torchmode.ops.survival import cut_front, truncate
from torchmode.population import Population, take_joined


def distinct_survivors(
    parents: Population, trials: Population, *, prune: bool = False
) -> Population:
    """`survivors`, but the front that is cut first loses those who repeat earlier objectives.

    Crowding distance alone keeps a copy of an end for ever, and one of any other design too long.
    Both populations are [R, N], and so is the one returned.
    """
    f = torch.cat([parents.f, trials.f], 1)
    violation = torch.cat([parents.violation, trials.violation], 1)
    safe, cut, _ = cut_front(f, leading_ranks(f, violation, parents.size), parents.size)
    again = repeated(f.masked_fill(~cut[..., None], torch.nan))
    claim = (~safe).long() + again + 2 * ~(safe | cut)
    return take_joined(truncate(f, claim, parents.size, prune), parents, trials)


def unless_unchanged(trials: Tensor, parents: Tensor, stand_ins: Tensor) -> Tensor:
    """`trials` [R, N, D], with the stand-in for each that is a copy of its parent."""
    unchanged = (trials - parents).abs_().amax(-1, keepdim=True) == 0
    return torch.where(unchanged, stand_ins, trials)
