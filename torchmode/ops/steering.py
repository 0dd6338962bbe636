"""An ε-archive that chooses its own ε."""

import torch
from torch import Tensor

from torchmode.ops.archives import box_winners, candidates, compact
from torchmode.ops.survival import extremes
from torchmode.population import Population


def steered_archive(
    archive: Population | None,
    newcomers: Population,
    epsilon: Tensor | None,
    size: int,
    generation: int,
) -> tuple[Population, Tensor]:
    """`epsilon_archive` with an ε [R, M] of its own: the first population's range over `size`."""
    f = candidates(archive, newcomers)
    if epsilon is None:
        low, high = extremes(newcomers.f.double(), newcomers.live)
        epsilon = torch.where(high > low, (high - low) / size, 1)
    return compact(archive, newcomers, box_winners(f, epsilon[:, None], in_box_units=True)), epsilon
