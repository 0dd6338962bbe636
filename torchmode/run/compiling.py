"""Decide whether to run the compiled operators."""

import torch


def choose_kernels(compile: bool | str, device: torch.device, evaluations: int) -> object | None:
    return None
