"""Replay the steps of built-in algorithms as CUDA graphs, which spares the host their launches."""

from typing import TYPE_CHECKING

import torch

from torchmode.algorithms.base import Algorithm, is_built_in

if TYPE_CHECKING:
    from torchmode.run.graphs.steps import StepGraphs

_DEVICE_TYPE = "cuda"


def graphs_for(
    algorithm: Algorithm, device: torch.device, compile: bool | str
) -> "StepGraphs | None":
    """`None` where nothing is captured. A user's steps may do what a replay would skip."""
    if device.type != _DEVICE_TYPE or compile is False or not is_built_in(algorithm):
        return None
    from torchmode.run.graphs.steps import StepGraphs  # a CPU never loads CUDA's runtime

    return StepGraphs(device)
