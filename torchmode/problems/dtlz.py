"""The DTLZ problems: n_obj - 1 variables place a design along the front, the rest set its distance.

Deb, Thiele, Laumanns & Zitzler (2005), "Scalable test problems for evolutionary multiobjective
optimization". By default there are 5 distance variables in DTLZ1, 20 in DTLZ7 and 10 otherwise.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import torch
from torch import Tensor

from torchmode._utils.checks import check_count
from torchmode._utils.lattice import das_dennis
from torchmode.problem import Problem
from torchmode.problems import fronts
from torchmode.problems.arithmetic import nested_products, on_sphere, power, row_mean, row_sum
from torchmode.problems.builtin import Builtin, label


def _smooth_g(distance: Tensor) -> Tensor:
    return row_sum((distance - 0.5).square_(), keepdim=True)


def _rippled_g(distance: Tensor) -> Tensor:
    offset = distance - 0.5
    # Adding up 1 - cos, not cos, keeps the digits of a small g.
    ripples = (20 * math.pi * offset).cos_().sub_(1)
    return 100 * row_sum(offset.square_().sub_(ripples), keepdim=True)


def _dtlz1(position: Tensor, distance: Tensor) -> Tensor:
    return 0.5 * (1 + _rippled_g(distance)) * nested_products(position, 1 - position)


def dtlz2_values(position: Tensor, distance: Tensor) -> Tensor:
    return (1 + _smooth_g(distance)) * on_sphere(position)


def dtlz3_values(position: Tensor, distance: Tensor) -> Tensor:
    return (1 + _rippled_g(distance)) * on_sphere(position)


def _dtlz4(position: Tensor, distance: Tensor) -> Tensor:
    return dtlz2_values(power(position, 100), distance)


def _narrowing(position: Tensor, g: Tensor) -> Tensor:
    """The sphere, with every angle but the first drawn to 45 degrees as g falls to 0."""
    drawn = (0.5 + g * position[:, 1:]) / (1 + g)
    return (1 + g) * on_sphere(torch.cat([position[:, :1], drawn], dim=1))


def _dtlz5(position: Tensor, distance: Tensor) -> Tensor:
    return _narrowing(position, _smooth_g(distance))


def _dtlz6(position: Tensor, distance: Tensor) -> Tensor:
    return _narrowing(position, row_sum(power(distance, 0.1), keepdim=True))


def _dtlz7(position: Tensor, distance: Tensor) -> Tensor:
    g = 1 + 9 * row_mean(distance, keepdim=True)
    waves = row_sum(position * (1 + (3 * math.pi * position).sin()), keepdim=True)
    return torch.cat([position, (1 + g) * (position.shape[1] + 1) - waves], dim=1)


def _c2_violation(f: Tensor) -> Tensor:
    """How far `f` is outside the balls about the sphere's corners and centre, [B, 1]."""
    n_obj = f.shape[1]
    radius = {2: 0.2, 3: 0.4}.get(n_obj, 0.5)
    # |f - c|^2 = |f|^2 + 1 - 2 f.c for a centre c of length 1.
    nearest = torch.maximum(f.amax(dim=1), row_sum(f) / math.sqrt(n_obj))
    return (row_sum(f.square()) + 1 - 2 * nearest - radius**2)[:, None]


def _c2_dtlz2(position: Tensor, distance: Tensor) -> tuple[Tensor, Tensor]:
    f = dtlz2_values(position, distance)
    return f, _c2_violation(f)


def split(x: Tensor, values: Callable[[Tensor, Tensor], Any], n_obj: int) -> Any:
    return values(x[:, : n_obj - 1], x[:, n_obj - 1 :])


def _curve_front(n_obj: int) -> fronts.Array | None:
    """With four objectives or more, designs off the curve are optimal too (Huband et al. 2006)."""
    if n_obj > 3:
        return None
    fn = partial(split, values=_dtlz5, n_obj=n_obj)
    return fronts.image(fn, np.linspace(0, 1, fronts.POINTS), *[0.5] * (n_obj - 1))


def _dtlz7_front(n_obj: int) -> fronts.Array:
    """The last objective is a sum over the others, so each keeps the pieces it has alone."""
    curve = partial(fronts.image, lambda x: _dtlz7(x, torch.zeros_like(x)))
    pieces = fronts.nondominated_pieces(curve, 0, 1)
    if n_obj == 2:
        return fronts.along(curve, *pieces)
    return curve(*fronts.onto(pieces, fronts.cube(n_obj - 1)).T)


def _c2_front(n_obj: int) -> fronts.Array:
    f = fronts.sphere(n_obj, 2 * fronts.POINTS)
    return f[fronts.image(_c2_violation, *f.T)[:, 0] <= 0]


def _curve_reference(n_obj: int) -> list[float]:
    return [0.78, 0.78, 1.1] if n_obj == 3 else [1.1] * n_obj


def _dtlz(
    name: str,
    values: Callable[[Tensor, Tensor], Any],
    n_obj: int,
    n_var: int | None,
    *,
    n_distance: int = 10,
    front: Callable[[int], fronts.Array | None] = fronts.sphere,
    reference_point: Callable[[int], list[float]] = lambda n_obj: [1.1] * n_obj,
    source: str = "Deb, Thiele, Laumanns & Zitzler (2005)",
    revision: int = 1,
) -> Problem:
    n_obj = check_count("n_obj", n_obj, 2)
    usual = n_obj - 1 + n_distance
    n_var = usual if n_var is None else check_count("n_var", n_var, n_obj, f"for {n_obj=}")
    return Builtin(
        label(name, n_obj=(n_obj, 3), n_var=(n_var, usual)),
        partial(split, values=values, n_obj=n_obj),
        [0] * n_var,
        1,
        source=source,
        reference_point=reference_point(n_obj),
        front=partial(front, n_obj),
        revision=revision,
    )


def _spherical(name: str, values: Callable[..., Tensor], *sizes: Any, **options: Any) -> Problem:
    """In float32, cos(π / 2) is below 0, so a design on that bound would gain from a larger g."""
    return _dtlz(name, partial(_nonnegative, values), *sizes, revision=2, **options)


def _nonnegative(values: Callable[..., Tensor], position: Tensor, distance: Tensor) -> Tensor:
    return values(position, distance).clamp_(min=0)


def dtlz1(*, n_obj: int = 3, n_var: int | None = None) -> Problem:
    """The plane where the objectives sum to 0.5, behind many local fronts."""
    return _dtlz(
        "dtlz1",
        _dtlz1,
        n_obj,
        n_var,
        n_distance=5,
        front=lambda n_obj: das_dennis(n_obj, fronts.POINTS) / 2,
        reference_point=lambda n_obj: [0.55] * n_obj,
    )


def dtlz2(*, n_obj: int = 3, n_var: int | None = None) -> Problem:
    """The unit sphere."""
    return _spherical("dtlz2", dtlz2_values, n_obj, n_var)


def dtlz3(*, n_obj: int = 3, n_var: int | None = None) -> Problem:
    """The unit sphere, behind many local fronts."""
    return _spherical("dtlz3", dtlz3_values, n_obj, n_var)


def dtlz4(*, n_obj: int = 3, n_var: int | None = None) -> Problem:
    """The unit sphere, with the position variables raised to the power 100."""
    return _spherical("dtlz4", _dtlz4, n_obj, n_var)


def dtlz5(*, n_obj: int = 3, n_var: int | None = None) -> Problem:
    """A curve on the unit sphere. Above three objectives the front is not known."""
    return _spherical(
        "dtlz5", _dtlz5, n_obj, n_var, front=_curve_front, reference_point=_curve_reference
    )


def dtlz6(*, n_obj: int = 3, n_var: int | None = None) -> Problem:
    """DTLZ5 with a sum of tenth roots as the distance."""
    return _spherical(
        "dtlz6", _dtlz6, n_obj, n_var, front=_curve_front, reference_point=_curve_reference
    )


def dtlz7(*, n_obj: int = 3, n_var: int | None = None) -> Problem:
    """A front in 2^(n_obj - 1) pieces."""
    return _dtlz(
        "dtlz7",
        _dtlz7,
        n_obj,
        n_var,
        n_distance=20,
        front=_dtlz7_front,
        reference_point=lambda n_obj: [0.945] * (n_obj - 1) + [2 * n_obj + 0.17 * (n_obj - 1)],
    )


def c2_dtlz2(*, n_obj: int = 3, n_var: int | None = None) -> Problem:
    """DTLZ2, feasible only near the corners and the centre of its front."""
    return _dtlz("c2_dtlz2", _c2_dtlz2, n_obj, n_var, front=_c2_front, source="Jain & Deb (2014)")
