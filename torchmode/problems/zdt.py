"""The ZDT problems: f2 = g(x2..xn) h(f1, g), with the front where g = 1.

Zitzler, Deb & Thiele (2000), "Comparison of multiobjective evolutionary algorithms: empirical
results". ZDT5 is binary and left out.
"""

import math
from collections.abc import Callable

import numpy as np
from torch import Tensor

from torchmode._utils.checks import check_count
from torchmode.problem import Problem
from torchmode.problems import fronts
from torchmode.problems.arithmetic import columns, row_mean, row_sum
from torchmode.problems.builtin import Builtin, label

# exp(-4x) sin^6(6 pi x) peaks where tan(6 pi x) = 9 pi.
_ZDT6_PEAK = math.atan(9 * math.pi) / (6 * math.pi)
_ZDT6_MIN_F1 = 1 - math.exp(-4 * _ZDT6_PEAK) * math.sin(6 * math.pi * _ZDT6_PEAK) ** 6


def _linear_g(x: Tensor) -> Tensor:
    return 1 + row_sum(x[:, 1:]) * (9 / (x.shape[1] - 1))


def _convex(f1: Tensor, g: Tensor) -> Tensor:
    return columns(f1, g - (f1 * g).sqrt())


def _concave(f1: Tensor, g: Tensor) -> Tensor:
    return columns(f1, g - f1 * f1 / g)


def zdt1_values(x: Tensor) -> Tensor:
    return _convex(x[:, 0], _linear_g(x))


def zdt2_values(x: Tensor) -> Tensor:
    return _concave(x[:, 0], _linear_g(x))


def zdt3_values(x: Tensor) -> Tensor:
    f1, g = x[:, 0], _linear_g(x)
    return columns(f1, g - (f1 * g).sqrt() - f1 * (10 * math.pi * f1).sin())


def zdt4_values(x: Tensor) -> Tensor:
    rest = x[:, 1:]
    ripples = (4 * math.pi * rest).cos_().mul_(-10).add_(10).add_(rest * rest)
    return _convex(x[:, 0], 1 + row_sum(ripples))


def zdt6_values(x: Tensor) -> Tensor:
    first = x[:, 0]
    f1 = 1 - (-4 * first).exp() * ((6 * math.pi * first).sin() ** 3).square()
    return _concave(f1, 1 + 9 * row_mean(x[:, 1:]).sqrt().sqrt())


def convex_front() -> fronts.Array:
    """f2 = 1 - sqrt(f1)."""
    return fronts.along(lambda t: np.column_stack([t * t, 1 - t]), (0, 1))


def concave_front(start: float = 0.0) -> fronts.Array:
    """f2 = 1 - f1^2, from f1 = `start`."""
    return fronts.along(lambda t: np.column_stack([t, 1 - t * t]), (start, 1))


def zdt3_front() -> fronts.Array:
    return fronts.nondominated_part(lambda t: fronts.image(zdt3_values, t, 0), 0, 1)


def zdt6_front() -> fronts.Array:
    return concave_front(_ZDT6_MIN_F1)


def _zdt(
    name: str,
    fn: Callable[[Tensor], Tensor],
    front: Callable[[], fronts.Array],
    n_var: int,
    default_n_var: int,
    box: tuple[float, float] = (0, 1),
    reference_point: tuple[float, float] = (1.1, 1.1),
) -> Problem:
    n_var = check_count("n_var", n_var, 2)
    lower, upper = ([first] + [rest] * (n_var - 1) for first, rest in zip((0, 1), box, strict=True))
    return Builtin(
        label(name, n_var=(n_var, default_n_var)),
        fn,
        lower,
        upper,
        source="Zitzler, Deb & Thiele (2000)",
        reference_point=reference_point,
        front=front,
    )


def zdt1(*, n_var: int = 30) -> Problem:
    """A convex front."""
    return _zdt("zdt1", zdt1_values, convex_front, n_var, 30)


def zdt2(*, n_var: int = 30) -> Problem:
    """A concave front."""
    return _zdt("zdt2", zdt2_values, concave_front, n_var, 30)


def zdt3(*, n_var: int = 30) -> Problem:
    """A front in five pieces."""
    return _zdt("zdt3", zdt3_values, zdt3_front, n_var, 30, reference_point=(0.94, 1.18))


def zdt4(*, n_var: int = 10) -> Problem:
    """The front of ZDT1 behind 21^(n_var - 1) local ones."""
    return _zdt("zdt4", zdt4_values, convex_front, n_var, 10, box=(-5, 5))


def zdt6(*, n_var: int = 10) -> Problem:
    """A concave front that few designs are near. Xue et al. (2003) use `n_var=30`."""
    return _zdt("zdt6", zdt6_values, zdt6_front, n_var, 10, reference_point=(1.07, 1.01))
