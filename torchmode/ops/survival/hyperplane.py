"""The adaptive normalisation of NSGA-III (Deb & Jain 2014)."""

import math

import torch
from torch import Tensor

from torchmode.ops.cpu_tuning import as_columns
from torchmode.ops.distances import extremes, front_ranges
from torchmode.population import take

_OFF_AXIS_WEIGHT = 1e-6


def extreme_points(f: Tensor, front: Tensor, ideal: Tensor, earlier: Tensor) -> Tensor:
    """For each axis the point that lies nearest to it, [R, M, M]; NaN while there is none.

    It minimises max_m (f_m - z_m) / w_m, where z is `ideal` [R, M], and w is 1 on the axis and 1e-6
    off it. The `earlier` ones compete with the rows `front` [R, N], in units of the range of all.
    """
    points = torch.cat([earlier, f], 1)
    present = torch.cat([~earlier[..., 0].isnan(), front], 1)
    units = front_ranges(points, present, present)
    scaled = (as_columns(points) - ideal[..., None]).div_(units[..., None]).nan_to_num_(0.0)
    weights = torch.eye(f.shape[-1], dtype=f.dtype, device=f.device).clamp_(min=_OFF_AXIS_WEIGHT)
    achievement = (scaled[:, None] / weights[..., None]).amax(2).nan_to_num_()  # [R, M, M + N]
    return take(points, achievement.masked_fill_(~present[:, None], math.inf).argmin(-1))


def intercepts(corners: Tensor, f: Tensor, front: Tensor, ideal: Tensor) -> Tensor:
    """How far [R, M] from `ideal` the plane through `corners` [R, M, M] cuts each axis.

    If there is no such plane, or it does not cut every axis ahead, the maxima of the rows `front`
    [R, N] stand in. Where one of those is `ideal` itself, the maximum of all rows does.
    """
    _, front_maximum = extremes(f, front)
    _, maximum = extremes(f, ~f[..., 0].isnan())
    fallback = torch.where(front_maximum > ideal, front_maximum, maximum) - ideal
    found = _plane_intercepts(corners - ideal[:, None])
    is_sound = ((found > 0) & (found < math.inf)).all(-1, keepdim=True)
    return torch.where(is_sound, found, fallback)


def _plane_intercepts(points: Tensor) -> Tensor:
    """1 / a, where `points` a = 1, by Gauss-Jordan elimination: `solve` may round by the batch.

    Point m lies near axis m, so the pivots are the diagonal. A pivot of 0 gives NaN.
    """
    system = torch.cat([points, torch.ones_like(points[..., :1])], -1)  # [R, M, M + 1]
    for m in range(points.shape[1]):
        pivot_row = system[:, m, None]
        factor = system[..., m, None] / pivot_row[..., m, None]
        factor[:, m] = 0
        system = system - factor * pivot_row
    return system.diagonal(dim1=1, dim2=2) / system[..., -1]
