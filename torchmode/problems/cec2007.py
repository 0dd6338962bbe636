"""The problems of the CEC 2007 competition, except its three WFG problems (see `wfg`).

Huang, Qin, Deb, Zitzler, Suganthan, Liang, Preuss & Huband (2007), "Problem definitions for
performance assessment of multi-objective optimization algorithms". Where that report and the
competition's code differ, this follows the code, which produced the published results. The shifts
and rotations in data/cec2007.npz come by way of Simon Wessing's optproblems; see NOTICE.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from torch import Tensor

from torchmode._utils.checks import check_count
from torchmode.problem import Problem
from torchmode.problems import dtlz, fronts, zdt
from torchmode.problems.arithmetic import Constant, Rotation, columns, power, row_sum
from torchmode.problems.builtin import Builtin, label
from torchmode.problems.r2 import FLOAT32_COST, r2_constants

_FLOAT32_COSTS = {"s_zdt6": "a design that seems optimal is in truth up to 0.2 above the front"}


def _instance(
    name: str,
    fn: Callable[[Tensor], Tensor],
    box: tuple[Any, Any],
    front: Callable[[], fronts.Array],
    reference_point: Sequence[float],
) -> Problem:
    n_obj = len(reference_point)
    return Builtin(
        label(name, n_obj=(n_obj, 3)) if "dtlz" in name else name,
        fn,
        *box,
        source="Huang et al. (2007), as the competition's code computes it",
        reference_point=reference_point,
        front=front,
        cec2007=r2_constants(name, n_obj),
        float32_cost=_FLOAT32_COSTS.get(name, FLOAT32_COST),
    )


def _oka2(x: Tensor) -> Tensor:
    x1 = x[:, 0]
    # The floor is not in the report: the code takes an integer absolute value.
    off_helix = (x[:, 1:] - 5 * columns(x1.cos(), x1.sin())).abs_().floor_()
    f2 = 1 - ((x1 + math.pi) / (2 * math.pi)).square() + row_sum(power(off_helix, 1 / 3))
    return columns(x1, f2)


def oka2() -> Problem:
    """Three variables, optimal along a helix."""

    def curve(t: fronts.Array) -> fronts.Array:
        return fronts.image(_oka2, t, 5 * np.cos(t), 5 * np.sin(t))

    box = (-math.pi, -5, -5), (math.pi, 5, 5)
    front = partial(fronts.along, curve, (-math.pi, math.pi))
    return _instance("oka2", _oka2, box, front, (3.77, 1.1))


def _sympart(x: Tensor) -> Tensor:
    odd, even = x[:, 0::2], x[:, 1::2]
    u, v = (odd - even).div_(math.sqrt(2)), (odd + even).div_(math.sqrt(2))
    for rotated in (u, v):  # the first pair picks one of nine tiles for all
        first = rotated[:, :1]
        rotated -= 10 * first.sign() * (first.abs() > 5)
    sums = columns(row_sum((u + 1).square_()), row_sum((u - 1).square_()))
    return (sums + row_sum(v.square_(), keepdim=True)) / x.shape[1]


def sympart() -> Problem:
    """Thirty variables, with nine sets of designs that give the same front."""
    front = partial(fronts.along, lambda t: 2 * np.column_stack([t, 1 - t]) ** 2, (0, 1))
    return _instance("sympart", _sympart, ([-20] * 30, 20), front, (2.2, 2.2))


class _Moved:
    """A base problem seen through a shift or a rotation, which moves its optimum off the bounds.

    A design that lands outside the base problem's box is folded back in, and the objectives that
    depend on the stray variables are multiplied by a penalty between 1 and 2.

    Args:
        name: The instance, whose constants are loaded.
        values: The base problem, [B, D] -> [B, M].
        gather: Adds up the squared excesses [B, D] that count for each objective, to [B, M].
    """

    def __init__(
        self, name: str, values: Callable[[Tensor], Tensor], gather: Callable[[Tensor], Tensor]
    ) -> None:
        def load(key: str) -> fronts.Array:
            return fronts.shipped("cec2007", f"{name}.{key}")

        self.values, self.gather = values, gather
        self.box = load("lower"), load("upper")
        self.stretch = Constant(load("stretch"))
        rest = len(self.stretch.values) - 1
        low, high = (-5, 5) if name.endswith("zdt4") else (0, 1)
        self.low, self.high = Constant([0] + [low] * rest), Constant([1] + [high] * rest)
        self.rotation = Rotation(load("rotation")) if name.startswith("r_") else None
        if self.rotation is None:
            self.shift, self.margin = Constant(load("shift")), Constant(load("margin"))

    def __call__(self, x: Tensor) -> Tensor:
        z = x - self.shift.like(x) if self.rotation is None else self.rotation(x)
        inside = z.clamp(self.low.like(x), self.high.like(x))
        excess = z.sub_(inside)
        base = self.values(inside.sub_(excess * self.stretch.like(x)))
        if self.rotation is None:
            excess /= self.margin.like(x)
        # Not torch.sigmoid, whose rounding depends on a row's place in the batch.
        return 2 * (base + 1) / (1 + (-self.gather(excess.square_()).sqrt_()).exp_())


def _gather_zdt(squares: Tensor, first_counts_twice: bool) -> Tensor:
    return columns(squares[:, 0], row_sum(squares if first_counts_twice else squares[:, 1:]))


def _moved_zdt(
    name: str,
    values: Callable[[Tensor], Tensor],
    front: Callable[[], fronts.Array],
    reference_point: Sequence[float] = (2.1, 2.1),
) -> Problem:
    fn = _Moved(name, values, partial(_gather_zdt, first_counts_twice=name == "r_zdt4"))
    return _instance(name, fn, fn.box, lambda: front() + 1, reference_point)


def s_zdt1() -> Problem:
    """ZDT1, shifted."""
    return _moved_zdt("s_zdt1", zdt.zdt1_values, zdt.convex_front)


def s_zdt2() -> Problem:
    """ZDT2, shifted."""
    return _moved_zdt("s_zdt2", zdt.zdt2_values, zdt.concave_front)


def s_zdt4() -> Problem:
    """ZDT4 with 30 variables, shifted."""
    return _moved_zdt("s_zdt4", zdt.zdt4_values, zdt.convex_front)


def r_zdt4() -> Problem:
    """ZDT4 with 10 variables, rotated."""
    return _moved_zdt("r_zdt4", zdt.zdt4_values, zdt.convex_front)


def s_zdt6() -> Problem:
    """ZDT6 with 30 variables, shifted."""
    return _moved_zdt("s_zdt6", zdt.zdt6_values, zdt.zdt6_front, (2.07, 2.01))


def _gather_dtlz(squares: Tensor, n_obj: int) -> Tensor:
    """Each objective counts the distance variables and the position variables that it uses."""
    total, totals = row_sum(squares[:, n_obj - 1 :]), []
    for position in squares[:, : n_obj - 1].unbind(dim=1):
        total = total + position
        totals.append(total)
    return columns(total, *reversed(totals))


def _moved_dtlz(name: str, values: Callable[[Tensor, Tensor], Tensor], n_obj: int) -> Problem:
    n_obj = check_count("n_obj", n_obj, 2)
    if n_obj > 30:
        raise ValueError(f"n_obj must be at most 30, the variables of {name}, but got {n_obj}.")
    base = partial(dtlz.split, values=values, n_obj=n_obj)
    fn = _Moved(name, base, partial(_gather_dtlz, n_obj=n_obj))
    return _instance(name, fn, fn.box, lambda: fronts.sphere(n_obj) + 1, [2.1] * n_obj)


def s_dtlz2(*, n_obj: int = 3) -> Problem:
    """DTLZ2 with 30 variables, shifted. The competition used 3 and 5 objectives."""
    return _moved_dtlz("s_dtlz2", dtlz.dtlz2_values, n_obj)


def r_dtlz2(*, n_obj: int = 3) -> Problem:
    """Rotated, with 30 variables. Despite the name, the competition's code rotates DTLZ3."""
    return _moved_dtlz("r_dtlz2", dtlz.dtlz3_values, n_obj)


def s_dtlz3(*, n_obj: int = 3) -> Problem:
    """DTLZ3 with 30 variables, shifted. The competition used 3 and 5 objectives."""
    return _moved_dtlz("s_dtlz3", dtlz.dtlz3_values, n_obj)
