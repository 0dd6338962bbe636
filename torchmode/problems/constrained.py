"""Small problems whose constraints shape the front. A constraint holds where g <= 0."""

import math
from functools import partial

import numpy as np
from torch import Tensor

from torchmode._utils.checks import check_count
from torchmode.problem import Problem
from torchmode.problems import fronts
from torchmode.problems.arithmetic import columns, row_sum
from torchmode.problems.builtin import Builtin, label


def _kita(x: Tensor) -> tuple[Tensor, Tensor]:
    x1, x2 = x.unbind(dim=1)
    f = columns(x2 - x1 * x1, x1 / 2 + x2 + 1)
    return f, columns(x1 / 6 + x2 - 6.5, x1 / 2 + x2 - 7.5, 5 * x1 + x2 - 30)


def kita() -> Problem:
    """Two maximised objectives. The customary upper bound, 7, cuts off no feasible design."""
    return Builtin(
        "kita",
        _kita,
        [0] * 2,
        7,
        maximize=True,
        source="Kita, Yabumoto, Mori & Nishikawa (1996)",
        reference_point=(-3.95, 7.4),
        front=lambda: fronts.along(lambda t: fronts.image(_kita, t, 6.5 - t / 6), (0, 3)),
    )


def _tamaki(x: Tensor) -> tuple[Tensor, Tensor]:
    return x.clone(), row_sum(x.square(), keepdim=True) - 1


def tamaki() -> Problem:
    """Maximise three coordinates inside the unit sphere."""
    return Builtin(
        "tamaki",
        _tamaki,
        [0] * 3,
        1,
        maximize=True,
        source="Tamaki, Kita & Kobayashi (1996)",
        reference_point=(-0.1,) * 3,
        front=partial(fronts.sphere, 3, 10_011),
    )


def _bnh(x: Tensor) -> tuple[Tensor, Tensor]:
    x1, x2 = x.unbind(dim=1)
    f = columns(4 * (x1**2 + x2**2), (x1 - 5) ** 2 + (x2 - 5) ** 2)
    return f, columns(((x1 - 5) ** 2 + x2**2) / 25 - 1, 1 - ((x1 - 8) ** 2 + (x2 + 3) ** 2) / 7.7)


def bnh() -> Problem:
    """A convex front that the constraints do not touch. Each is divided by its constant."""
    return Builtin(
        "bnh",
        _bnh,
        0,
        (5, 3),
        source="Binh & Korn (1997)",
        reference_point=(149.6, 54.6),
        front=lambda: fronts.along(lambda t: fronts.image(_bnh, t, np.minimum(t, 3)), (0, 5)),
    )


def _srn(x: Tensor) -> tuple[Tensor, Tensor]:
    x1, x2 = x.unbind(dim=1)
    f = columns(2 + (x1 - 2) ** 2 + (x2 - 1) ** 2, 9 * x1 - (x2 - 1) ** 2)
    return f, columns(x1**2 + x2**2 - 225, x1 - 3 * x2 + 10)


def _srn_curve(t: fronts.Array) -> fronts.Array:
    """Along the straight constraint for t in [0, 1], up x1 = -2.5, then along the circle."""
    x1 = np.interp(t, (0, 1, 2, 3), (1.1, -2.5, -2.5, -6))
    straight, circle = (x1 + 10) / 3, np.sqrt(225 - x1**2)
    return fronts.image(_srn, x1, straight + np.clip(t - 1, 0, 1) * (circle - straight))


def srn() -> Problem:
    """The front is the line x1 = -2.5 that is usually quoted, and an arc on each constraint."""
    return Builtin(
        "srn",
        _srn,
        [-20] * 2,
        20,
        source="Srinivas & Deb (1994)",
        reference_point=(244, 24.6),
        front=partial(fronts.nondominated_part, _srn_curve, 0, 3),
    )


def _tnk(x: Tensor) -> tuple[Tensor, Tensor]:
    x1, x2 = x.unbind(dim=1)
    angle = (x1 / x2.clamp(min=1e-30)).atan()  # the clamp avoids 0 / 0 at the origin
    outside_wave = 1 + 0.1 * (16 * angle).cos() - x1**2 - x2**2
    return x.clone(), columns(outside_wave, 2 * ((x1 - 0.5) ** 2 + (x2 - 0.5) ** 2) - 1)


def _tnk_curve(angle: fronts.Array) -> fronts.Array:
    f = np.sqrt(1 + 0.1 * np.cos(16 * angle)) * np.array([np.sin(angle), np.cos(angle)])
    return np.where(((f - 0.5) ** 2).sum(axis=0) <= 0.5, f, np.nan).T


def tnk() -> Problem:
    """The objectives are the variables; the front is in pieces on a wavy circle."""
    return Builtin(
        "tnk",
        _tnk,
        [0] * 2,
        math.pi,
        source="Tanaka, Watanabe, Furukawa & Tanino (1995)",
        reference_point=(1.14, 1.14),
        front=partial(fronts.nondominated_part, _tnk_curve, 0, math.pi / 2),
    )


def _osy(x: Tensor) -> tuple[Tensor, Tensor]:
    x1, x2, x3, x4, x5, x6 = x.unbind(dim=1)
    f1 = -(25 * (x1 - 2) ** 2 + (x2 - 2) ** 2 + (x3 - 1) ** 2 + (x4 - 4) ** 2 + (x5 - 1) ** 2)
    return columns(f1, row_sum(x.square())), columns(
        1 - (x1 + x2) / 2,
        (x1 + x2) / 6 - 1,
        (x2 - x1) / 2 - 1,
        (x1 - 3 * x2) / 2 - 1,
        ((x3 - 3) ** 2 + x4) / 4 - 1,
        1 - ((x5 - 3) ** 2 + x6) / 4,
    )


# (x1, x2, x3, x5) at both ends of five segments with x4 = x6 = 0. The third and fourth cross.
_OSY_SEGMENTS = (
    ((5, 1, 5, 5), (5, 1, 1, 5)),
    ((5, 1, 5, 1), (5, 1, 1, 1)),
    ((5, 1, 1, 1), (4, 2 / 3, 1, 1)),
    ((0, 2, 4, 1), (0, 2, 1, 1)),
    ((0, 2, 1, 1), (1, 1, 1, 1)),
)


def _osy_curve(t: fronts.Array) -> fronts.Array:
    segment = np.minimum(t.astype(int), len(_OSY_SEGMENTS) - 1)
    start, stop = np.array(_OSY_SEGMENTS)[segment].transpose(1, 2, 0)
    x1, x2, x3, x5 = start + (t - segment) * (stop - start)
    return fronts.image(_osy, x1, x2, x3, 0, x5, 0)


def osy() -> Problem:
    """Five arcs, each with other constraints active. Each constraint is divided by its constant."""
    return Builtin(
        "osy",
        _osy,
        (0, 0, 1, 0, 1, 0),
        (10, 10, 5, 6, 5, 10),
        source="Osyczka & Kundu (1995)",
        reference_point=(-18.8, 83.2),
        front=partial(fronts.nondominated_part, _osy_curve, 0, len(_OSY_SEGMENTS)),
    )


def _constr(x: Tensor) -> tuple[Tensor, Tensor]:
    x1, x2 = x.unbind(dim=1)
    return columns(x1, (1 + x2) / x1), columns(6 - x2 - 9 * x1, 1 + x2 - 9 * x1)


def _constr_curve(x1: fronts.Array) -> fronts.Array:
    return fronts.image(_constr, x1, np.maximum(0, 6 - 9 * x1))


def constr() -> Problem:
    """A hyperbola whose steep part is replaced by a constraint."""
    return Builtin(
        "constr",
        _constr,
        (0.1, 0),
        (1, 5),
        source="Deb, Pratap, Agarwal & Meyarivan (2002)",
        reference_point=(1.06, 9.8),
        front=partial(fronts.along, _constr_curve, (7 / 18, 1)),
    )


_CTP2_COS, _CTP2_SIN = math.cos(-0.2 * math.pi), math.sin(-0.2 * math.pi)


def _ctp2(x: Tensor) -> tuple[Tensor, Tensor]:
    f1, distance = x[:, 0], 1 + row_sum(x[:, 1:])
    f2 = distance - (f1 * distance).sqrt()
    along = _CTP2_SIN * (f2 - 1) + _CTP2_COS * f1
    across = _CTP2_COS * (f2 - 1) - _CTP2_SIN * f1
    return columns(f1, f2), columns(0.2 * ((10 * math.pi * along).sin() ** 3).square() - across)


def _ctp2_curve(along: fronts.Array) -> fronts.Array:
    across = 0.2 * np.sin(10 * math.pi * along) ** 6
    f1, f2 = _CTP2_COS * along - _CTP2_SIN * across, 1 + _CTP2_SIN * along + _CTP2_COS * across
    return np.where(f1 <= 1, [f1, f2], np.nan).T


def ctp2(*, n_var: int = 2) -> Problem:
    """Thirteen short pieces on a wavy constraint.

    Sources differ in the objectives; these are pymoo's, f2 = g - sqrt(f1 g) with g = 1 + x2 + ....
    """
    n_var = check_count("n_var", n_var, 2)
    return Builtin(
        label("ctp2", n_var=(n_var, 2)),
        _ctp2,
        [0] * n_var,
        1,
        source="Deb, Pratap & Meyarivan (2001)",
        reference_point=(1.08, 1.07),
        front=partial(fronts.nondominated_part, _ctp2_curve, 0, 1.3),
    )
