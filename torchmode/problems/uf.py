"""Unconstrained problems of CEC 2009, where each variable's best value depends on the first.

Zhang, Zhou, Zhao, Suganthan, Liu & Tiwari (2008), "Multiobjective optimization test instances for
the CEC 2009 special session and competition".
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from torch import Tensor

from torchmode._utils.checks import check_count
from torchmode._utils.lattice import das_dennis
from torchmode.problem import Problem
from torchmode.problems import fronts, zdt
from torchmode.problems.arithmetic import Constant, columns, on_sphere, power, row_mean
from torchmode.problems.builtin import Builtin, label


def _distances(errors: Tensor, n_obj: int) -> Tensor:
    """Deal the `errors` of the variables j = n_obj..n to the objectives, j to number j mod M."""
    shares = (errors[:, (m + 1) % n_obj :: n_obj] for m in range(n_obj))
    return 2 * columns(*(row_mean(share) for share in shares))


# Each objective takes x [B, D] and the phases j pi / n of its linked variables.


def _off_wave(x: Tensor, phase: Tensor) -> Tensor:
    return (6 * math.pi * x[:, :1] + phase).sin_().sub_(x[:, 1:])


def _uf1(x: Tensor, phase: Tensor) -> Tensor:
    return columns(x[:, 0], 1 - x[:, 0].sqrt()) + _distances(_off_wave(x, phase).square_(), 2)


def _uf2(x: Tensor, phase: Tensor) -> Tensor:
    first = x[:, :1]
    angle = 6 * math.pi * first + phase
    radius = (4 * angle).cos_().mul_(0.3 * first * first).add_(0.6 * first)
    angle[:, 1::2] += math.pi / 2  # a cosine for odd j
    errors = angle.sin_().mul_(radius).sub_(x[:, 1:]).square_()
    return columns(x[:, 0], 1 - x[:, 0].sqrt()) + _distances(errors, 2)


def _uf4(x: Tensor, phase: Tensor) -> Tensor:
    off = _off_wave(x, phase).abs_()
    errors = off / (2 * off).exp_().add_(1)
    return columns(x[:, 0], 1 - x[:, 0].square()) + _distances(errors, 2)


def _uf7(x: Tensor, phase: Tensor) -> Tensor:
    root = power(x[:, 0], 0.2)
    return columns(root, 1 - root) + _distances(_off_wave(x, phase).square_(), 2)


def _uf8(x: Tensor, phase: Tensor) -> Tensor:
    off = (2 * math.pi * x[:, :1] + phase).sin_().mul_(2 * x[:, 1:2]).sub_(x[:, 2:])
    return on_sphere(x[:, :2]) + _distances(off.square_(), 3)


def _uf(
    name: str,
    values: Callable[[Tensor, Tensor], Tensor],
    front: Callable[[], fronts.Array],
    n_var: int,
    *,
    n_obj: int = 2,
    bound: float = 1,
) -> Problem:
    n_var = check_count("n_var", n_var, 2 * n_obj - 1, "to give each objective a linked variable")
    phase = Constant(np.arange(n_obj, n_var + 1) * math.pi / n_var)
    free, linked = n_obj - 1, n_var - n_obj + 1
    return Builtin(
        label(name, n_var=(n_var, 30)),
        lambda x: values(x, phase.like(x)),
        [0] * free + [-bound] * linked,
        [1] * free + [bound] * linked,
        source="Zhang et al. (2008)",
        reference_point=[1.1] * n_obj,
        front=front,
    )


def uf1(*, n_var: int = 30) -> Problem:
    """The front of ZDT1, reached along a sine wave."""
    return _uf("uf1", _uf1, zdt.convex_front, n_var)


def uf2(*, n_var: int = 30) -> Problem:
    """The front of ZDT1, reached along a widening spiral."""
    return _uf("uf2", _uf2, zdt.convex_front, n_var)


def uf4(*, n_var: int = 30) -> Problem:
    """The front of ZDT2, in a narrow valley between slopes that lead away from it."""
    return _uf("uf4", _uf4, zdt.concave_front, n_var, bound=2)


def uf7(*, n_var: int = 30) -> Problem:
    """The line f1 + f2 = 1, with few designs near f1 = 0."""
    return _uf("uf7", _uf7, partial(das_dennis, 2, fronts.POINTS), n_var)


def uf8(*, n_var: int = 30) -> Problem:
    """The unit sphere in three objectives."""
    return _uf("uf8", _uf8, partial(fronts.sphere, 3), n_var, n_obj=3, bound=2)
