"""Scales and reference points taken from the extent of a front."""

import numpy as np
from torch import Tensor

from torchmode.indicators.inputs import (
    Maximize,
    Values,
    as_front,
    as_numbers,
    as_point,
    as_signs,
    device_of,
    to_tensor,
)

_MARGIN = 0.1


def normalize(f: Values, ideal: Values, nadir: Values) -> Tensor:
    """Normalise objective values to (f − ideal) / (nadir − ideal).

    The best value becomes 0 and the worst 1, so the result is minimised even where `f` is
    maximised. Nothing is clipped. An objective whose ideal equals its nadir is only shifted.

    Args:
        f: Objective values [..., M].
        ideal: The best value of each objective, [M].
        nadir: The worst value of each objective, [M].

    Returns:
        Float64 [..., M].

    Example:
        >>> normalize([[5, 300]], ideal=[0, 100], nadir=[10, 900]).tolist()
        [[0.5, 0.25]]
    """
    values = as_numbers("f", f)
    if not values.ndim:
        raise ValueError(f"f is the single number {values}, but needs shape [..., objectives].")
    best = as_point("ideal", ideal, values.shape[-1])
    extent = as_point("nadir", nadir, values.shape[-1]) - best
    with np.errstate(over="ignore"):  # padding may hold anything
        return to_tensor((values - best) / np.where(extent == 0, 1, extent), device_of(f))


def onto_front(values: Values, front: Values, maximize: Maximize) -> Tensor:
    """`values` [..., M], minimised and scaled so that `front` [P, M] spans 0 to 1."""
    numbers = as_numbers("f", values)
    points = as_front(front, numbers.shape[-1] if numbers.ndim else None)
    # Turned first, since `normalize` cannot tell the sense of an objective without a range.
    signs = as_signs(maximize, points.shape[1])
    points = points * signs
    return normalize(numbers * signs, points.min(axis=0), points.max(axis=0)).to(device_of(values))


def reference_point(front: Values, *, maximize: Maximize = False) -> Tensor:
    """Choose a hypervolume reference point: 10 % of the front's range beyond its nadir point.

    For an objective that is constant over the front, the size of its value stands in for the
    range, or 1 if that is 0. The point is strictly worse than every point of the front.

    Args:
        front: The reference front [P, M], such as a sample of the Pareto front.
        maximize: Whether objectives are maximised: one bool, or one per objective.

    Returns:
        Float64 [M].

    Example:
        >>> reference_point([[0, 10], [10, 0]]).tolist()
        [11.0, 11.0]
    """
    points = as_front(front)
    signs = as_signs(maximize, points.shape[1])
    points = points * signs
    nadir, extent = points.max(axis=0), np.ptp(points, axis=0)
    extent = np.where(extent > 0, extent, np.where(nadir == 0, 1, np.abs(nadir)))
    # A range of a few ulps would vanish in the sum.
    with np.errstate(under="ignore"):
        beyond = np.maximum(nadir + _MARGIN * extent, np.nextafter(nadir, np.inf))
    return to_tensor(beyond * signs, device_of(front))
