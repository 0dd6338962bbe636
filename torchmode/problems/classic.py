"""Small unconstrained problems of the 1980s and 1990s.

`mop1` to `mop7` are numbered as in Van Veldhuizen (1999) and sized as in Madavan (2002).
"""

import math
from functools import partial

import numpy as np
from torch import Tensor

from torchmode._utils.checks import check_count
from torchmode._utils.lattice import das_dennis
from torchmode.problem import Problem
from torchmode.problems import fronts
from torchmode.problems.arithmetic import columns, power, row_sum
from torchmode.problems.builtin import Builtin, label


def _kursawe(x: Tensor, sin_cubed: bool) -> Tensor:
    squares = x * x
    f1 = -10 * row_sum((-0.2 * (squares[:, :-1] + squares[:, 1:]).sqrt()).exp())
    wave = x.sin() ** 3 if sin_cubed else (squares * x).sin()
    return columns(f1, row_sum(power(x.abs(), 0.8) + 5 * wave))


def _kursawe_problem(name: str, sin_cubed: bool) -> Problem:
    return Builtin(
        name,
        partial(_kursawe, sin_cubed=sin_cubed),
        [-5] * 3,
        5,
        source="Kursawe (1991)",
        reference_point=(-12.3, 1.1) if sin_cubed else (-13.9, 1.2),
        front=partial(fronts.shipped, "fronts", name if sin_cubed else "kursawe"),
    )


def kursawe() -> Problem:
    """The form with sin(x^3), whose front is three curves and the point (-20, 0)."""
    return _kursawe_problem("kursawe", sin_cubed=False)


def kursawe_sin_cubed() -> Problem:
    """The form with (sin x)^3, whose front is two curves and the point (-20, 0)."""
    return _kursawe_problem("kursawe_sin_cubed", sin_cubed=True)


def _deb_bimodal(x: Tensor) -> Tensor:
    x1, x2 = x.unbind(dim=1)
    narrow = (-((x2 - 0.2) / 0.004).square()).exp()
    broad = 0.8 * (-((x2 - 0.6) / 0.4).square()).exp()
    return columns(x1, (2 - narrow - broad) / x1)


def deb_bimodal() -> Problem:
    """A narrow global valley near x2 = 0.2 and a broad local one at x2 = 0.6."""
    best_x2 = 0.20001177  # the broad valley's slope moves it off 0.2
    return Builtin(
        "deb_bimodal",
        _deb_bimodal,
        [0.1] * 2,
        1,
        source="Deb (1999)",
        reference_point=(1.09, 7.7),
        front=lambda: fronts.along(lambda t: fronts.image(_deb_bimodal, t, best_x2), (0.1, 1)),
    )


def _mop1(x: Tensor) -> Tensor:
    return columns(x[:, 0].square(), (x[:, 0] - 2).square())


def mop1() -> Problem:
    """Two parabolas, with the optimal [0, 2] inside a box of width 200,000."""
    return Builtin(
        "mop1",
        _mop1,
        [-1e5],
        1e5,
        source="Schaffer (1985)",
        reference_point=(4.4, 4.4),
        front=lambda: fronts.along(partial(fronts.image, _mop1), (0, 2)),
    )


def _mop2(x: Tensor) -> Tensor:
    centre = 1 / math.sqrt(x.shape[1])
    distances = columns(row_sum((x - centre).square()), row_sum((x + centre).square()))
    return 1 - (-distances).exp()


def mop2(*, n_var: int = 2) -> Problem:
    """Two Gaussian wells. The concave front is the same for every `n_var`."""
    n_var = check_count("n_var", n_var)
    return Builtin(
        label("mop2", n_var=(n_var, 2)),
        _mop2,
        [-4] * n_var,
        4,
        source="Fonseca & Fleming (1995)",
        reference_point=(1.08, 1.08),
        front=lambda: fronts.along(partial(fronts.image, _mop2), (1, -1)),
    )


def _mop3(x: Tensor) -> Tensor:
    x1, x2 = x.unbind(dim=1)
    sin1, sin2 = x1.sin() - math.sin(1), x2.sin() - math.sin(2)
    cos1, cos2 = x1.cos() - math.cos(1), x2.cos() - math.cos(2)
    a = 0.5 * sin1 - 2 * cos1 + sin2 - 1.5 * cos2
    b = 1.5 * sin1 - cos1 + 2 * sin2 - 0.5 * cos2
    return columns(-1 - a * a - b * b, -(x1 + 3).square() - (x2 + 1).square())


def mop3() -> Problem:
    """Two maximised objectives with a front in two pieces."""
    return Builtin(
        "mop3",
        _mop3,
        [-math.pi] * 2,
        math.pi,
        maximize=True,
        source="Poloni (1997)",
        reference_point=(-18.4, -27.5),
        front=partial(fronts.shipped, "fronts", "mop3"),
    )


def mop4() -> Problem:
    """`kursawe` under its number in the suite."""
    return _kursawe_problem("mop4", sin_cubed=False)


def _mop5(x: Tensor) -> Tensor:
    x1, x2 = x.unbind(dim=1)
    r = x1 * x1 + x2 * x2
    f2 = (3 * x1 - 2 * x2 + 4).square() / 8 + (x1 - x2 + 1).square() / 27 + 15
    return columns(r / 2 + r.sin(), f2, 1 / (r + 1) - 1.1 * (-r).exp())


def mop5() -> Problem:
    """Viennet's third problem in the box ±3. Some sources use ±30, which lengthens the front."""
    return Builtin(
        "mop5",
        _mop5,
        [-3] * 2,
        3,
        source="Viennet, Fonteix & Marc (1996)",
        reference_point=(9.0, 17.24, 0.205),
        front=partial(fronts.shipped, "fronts", "mop5"),
    )


def _mop6(x: Tensor) -> Tensor:
    x1, x2 = x.unbind(dim=1)
    g = 1 + 10 * x2
    return columns(x1, g - x1 * x1 / g - x1 * (8 * math.pi * x1).sin())


def mop6() -> Problem:
    """A front in four pieces."""
    return Builtin(
        "mop6",
        _mop6,
        [0] * 2,
        1,
        source="Deb (1999)",
        reference_point=(0.9, 1.15),
        front=lambda: fronts.nondominated_part(lambda t: fronts.image(_mop6, t, 0), 0, 1),
    )


# Each objective of mop7 is a constant and two terms (a x1 + b x2 + c)^2 / d.
_MOP7_CONSTANTS = (3, -17, -13)
_MOP7_TERMS = (
    ((1, 0, -2, 2), (0, 1, 1, 13)),
    ((1, 1, -3, 36), (-1, 1, 2, 8)),
    ((1, 2, -1, 175), (-1, 2, 0, 17)),
)


def _mop7(x: Tensor) -> Tensor:
    x1, x2 = x.unbind(dim=1)
    squares = [
        [(a * x1 + b * x2 + c).square() / d for a, b, c, d in terms] for terms in _MOP7_TERMS
    ]
    return columns(*(p + q + c for (p, q), c in zip(squares, _MOP7_CONSTANTS, strict=True)))


def _mop7_front() -> fronts.Array:
    """The objectives are convex quadratics, so each weighted sum is a linear system."""
    terms = np.array(_MOP7_TERMS, dtype=np.float64)
    # Half of each objective's gradient, as a matrix [2, 3] that acts on (x1, x2, 1).
    gradients = np.einsum("mti,mtj->mij", terms[..., :2] / terms[..., 3:], terms[..., :3])
    weights = das_dennis(3, 30 * fronts.POINTS) / np.ptp(gradients, axis=(1, 2))
    system = np.einsum("pm,mij->pij", weights, gradients)
    x = np.linalg.solve(system[..., :2], -system[..., 2:])[..., 0]
    return fronts.thinned(fronts.image(_mop7, *x.T))


def mop7() -> Problem:
    """Viennet's second problem in the box ±400."""
    return Builtin(
        "mop7",
        _mop7,
        [-400] * 2,
        400,
        source="Viennet, Fonteix & Marc (1996)",
        reference_point=(4.37, -16.42, -11.96),
        front=_mop7_front,
    )
