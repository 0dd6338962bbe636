"""Constrained problems in which hardly any random design is feasible.

Ma & Wang (2019), "Evolutionary constrained multiobjective optimization: test suite construction
and performance comparisons".
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import torch
from torch import Tensor

from torchmode._utils.checks import check_count
from torchmode._utils.lattice import das_dennis
from torchmode.problem import Problem
from torchmode.problems import fronts
from torchmode.problems.arithmetic import columns, power, row_sum
from torchmode.problems.builtin import Builtin, label


def _fractions(x: Tensor) -> Tensor:
    """1/n, 2/n, ... for the variables after the first."""
    return torch.arange(1, x.shape[1], dtype=x.dtype, device=x.device) / x.shape[1]


def _wave(f: Tensor, frequency: float) -> Tensor:
    """A squared sine that runs along the line f1 + f2 = 1, [B]."""
    return (frequency * math.pi * math.sqrt(2) * (f[:, 1] - f[:, 0])).sin().square()


def _outside_teeth(f: Tensor, frequency: float) -> Tensor:
    return columns(row_sum(f) - 1 - 0.5 * _wave(f, frequency).square().square())


def _mw1(x: Tensor) -> tuple[Tensor, Tensor]:
    off = power(x[:, 1:], x.shape[1] - 2).sub_(0.5 + _fractions(x) / 2)
    distance = 1 + row_sum(1 - off.square_().mul_(-10).exp_())
    f = columns(x[:, 0], distance - 0.85 * x[:, 0])
    return f, _outside_teeth(f, 2)


def _mw2(x: Tensor) -> tuple[Tensor, Tensor]:
    z = 1 - (x[:, 1:] - _fractions(x)).square_().mul_(-10).exp_()
    ripples = (2 * math.pi * z).cos_().sub_(1).mul_(1.5)
    distance = 1 + row_sum(z.square_().mul_(0.1 / x.shape[1]).sub_(ripples))
    f = columns(x[:, 0], distance - x[:, 0])
    return f, _outside_teeth(f, 3)


def _mw3(x: Tensor) -> tuple[Tensor, Tensor]:
    distance = 1 + 2 * row_sum((x[:, :-1] - 0.5).square_().add_(x[:, 1:]).sub_(1).square_())
    f = columns(x[:, 0], distance - x[:, 0])
    wave = _wave(f, 0.75)
    return f, columns(distance - 1.05 - 0.45 * wave**3, 0.85 - distance + 0.3 * wave)


def _mw1_curve(f1: fronts.Array) -> fronts.Array:
    f = np.column_stack([f1, 1 - 0.85 * f1])
    return np.where(fronts.image(partial(_outside_teeth, frequency=2), *f.T) <= 0, f, np.nan)


def _mw3_curve(gap: fronts.Array) -> fronts.Array:
    """The least feasible f1 + f2 for each `gap` = f2 - f1."""
    total = np.maximum(1, 0.85 + 0.3 * fronts.image(partial(_wave, frequency=0.75), 0, gap))
    return np.column_stack([total - gap, total + gap]) / 2


def _mw(
    name: str,
    fn: Callable[[Tensor], tuple[Tensor, Tensor]],
    front: Callable[[], fronts.Array],
    n_var: int,
) -> Problem:
    n_var = check_count("n_var", n_var, 3)
    return Builtin(
        label(name, n_var=(n_var, 15)),
        fn,
        [0] * n_var,
        1,
        source="Ma & Wang (2019)",
        reference_point=(1.1, 1.1),
        front=front,
    )


def mw1(*, n_var: int = 15) -> Problem:
    """The feasible pieces of the line f2 = 1 - 0.85 f1."""
    return _mw("mw1", _mw1, partial(fronts.nondominated_part, _mw1_curve, 0, 1), n_var)


def mw2(*, n_var: int = 15) -> Problem:
    """The line f1 + f2 = 1, behind local fronts and a comb of infeasible regions."""
    return _mw("mw2", _mw2, partial(das_dennis, 2, fronts.POINTS), n_var)


def mw3(*, n_var: int = 15) -> Problem:
    """The line f1 + f2 = 1, pushed outwards in two places by a constraint."""
    return _mw("mw3", _mw3, partial(fronts.nondominated_part, _mw3_curve, -1, 1), n_var)
