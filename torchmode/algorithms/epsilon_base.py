"""What the algorithms with an ε-archive share: the setting, and the choice of ε without one."""

from collections.abc import Hashable
from dataclasses import dataclass

import torch
from torch import Tensor

from torchmode import ops
from torchmode.algorithms.base import Algorithm
from torchmode.algorithms.settings import Epsilon, Size
from torchmode.ops.archives.adaptive_epsilon import steered_archive
from torchmode.population import Context, Population, State

_GENERATIONS_PER_TRIM = 8  # of a GPU's archive: each makes the host wait


def _trims(context: Context) -> bool:
    return context.generation % _GENERATIONS_PER_TRIM == 0 and context.offset == 0


@dataclass(frozen=True, kw_only=True)
class EpsilonAlgorithm(Algorithm):
    """An algorithm that returns an ε-archive.

    Attributes:
        epsilon: The size of a box: one number, or a list with one per objective. As for every
            setting, a tensor holds one entry per run. If left out, each run steers its own.
        archive_size: The size that the archive is steered to when `epsilon` is left out.
    """

    epsilon: Epsilon = None
    archive_size: Size = 100

    def check_objectives(self, n_obj: int) -> None:
        given = self.epsilon
        count = len(given) if isinstance(given, tuple) else 1
        if isinstance(given, Tensor) and given.ndim > 1:
            count = given.shape[-1]
        if count not in (1, n_obj):
            raise ValueError(
                f"epsilon has {count} entries, but the problem has {n_obj} objectives. Give one "
                "for all, or one for each."
            )

    def _phase(self, context: Context) -> Hashable | None:
        return _trims(context)

    def _offer(
        self, state: State | None, newcomers: Population, context: Context
    ) -> tuple[Population, dict[str, Tensor]]:
        """The archive of `state` with `newcomers` offered to it, and what to keep of its ε."""
        archive, extra = (None, {}) if state is None else (state.archive, state.extra)
        trim = _trims(context)
        if self.epsilon is None:
            planned, size = extra.get("next_epsilon"), self.archive_size
            archive, epsilon, planned = steered_archive(archive, newcomers, planned, size, trim)
            return archive, {"epsilon": epsilon, "next_epsilon": planned}
        if state is None:
            runs, _, n_obj = newcomers.f.shape
            given = torch.as_tensor(self.epsilon, dtype=torch.float64, device=newcomers.f.device)
            extra = {"epsilon": given.expand(runs, 1, n_obj)[:, 0].contiguous()}
        epsilon = extra["epsilon"]
        return ops.epsilon_archive(archive, newcomers, epsilon, trim=trim), {"epsilon": epsilon}
