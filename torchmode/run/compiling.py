"""Decide whether to run the compiled operators."""

import torch


def choose_kernels(compile: bool | str, device: torch.device, evaluations: int) -> object | None:
    if not isinstance(compile, bool) and compile != "auto":
        raise ValueError(f'compile must be True, False or "auto", but got {compile!r}.')
    return None
