"""Settings that hold one value for each run."""

import copy

import torch
from torch import Tensor

from torchmode.algorithms.base import Algorithm, annotations_of
from torchmode.algorithms.settings import is_box_size


def per_run_settings(algorithm: Algorithm) -> dict[str, Tensor]:
    settings = algorithm.settings.items()
    return {name: value for name, value in settings if isinstance(value, Tensor) and value.ndim}


def check_run_count(algorithm: Algorithm, runs: int) -> None:
    annotations = annotations_of(type(algorithm))
    for name, value in per_run_settings(algorithm).items():
        if len(value) != runs:
            hint = " For one per objective, give a list." if is_box_size(annotations[name]) else ""
            raise ValueError(
                f"{name} is a tensor of {len(value)} values, but there are {runs} seeds. A tensor "
                f"needs one value for each run.{hint}"
            )


def for_runs(algorithm: Algorithm, rows: Tensor, like: Tensor) -> Algorithm:
    """A copy whose per-run settings are those of `rows`, as [R, 1, 1] in the dtype of `like`."""
    annotations = annotations_of(type(algorithm))
    chosen = copy.copy(algorithm)
    for name, value in per_run_settings(algorithm).items():
        # A box is a quotient in float64, so its size keeps its digits whatever the run's dtype.
        dtype = torch.float64 if is_box_size(annotations[name]) else like.dtype
        values = value.cpu()[rows].reshape(len(rows), 1, -1)
        object.__setattr__(chosen, name, values.to(like.device, dtype))
    return chosen
