"""An operator's settings and bounds as kernels take them, and samples of those."""

from typing import Any

from torch import Tensor

from torchmode._backends.cuda.runtime.samples import Sample
from torchmode.population import Bounds


def setting(value: float | Tensor) -> tuple[Any, ...]:
    """A `Setting` of settings.h, from a number or a tensor [R or 1, N or 1, ...].

    A number travels with the launch, so nothing is uploaded.
    """
    if not isinstance(value, Tensor):
        return float(value), None, 0, 0
    members = value.numel() // value.shape[0]
    return 0.0, value, members if value.shape[0] > 1 else 0, members > 1


def sample_bounds(sample: Sample) -> Bounds:
    """For the sample's objectives as variables. The second is fixed, if there are more than two."""
    lower, upper = -0.25 - sample.uniform(sample.n_obj)[0], 0.5 + sample.uniform(sample.n_obj)[0]
    if sample.n_obj > 2:
        upper[1] = lower[1]
    return Bounds(lower, upper)
