"""The WFG problems: transform the variables to n_obj numbers t, then map those to a shape.

Huband, Hingston, Barone & While (2006), "A review of multiobjective test problems and a scalable
test problem toolkit". The first `k` variables set the position along the front, in n_obj - 1 equal
groups; the others set the distance. The defaults are k = 2 (n_obj - 1), or 4 for two objectives,
and n_var = k + 20. With 3 or 5 objectives, WFG1, 8 and 9 are then the instances of CEC 2007.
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
from torchmode.problems.arithmetic import (
    Constant,
    nested_products,
    power,
    row_mean,
    row_sum,
    running_sums,
)
from torchmode.problems.builtin import Builtin, label
from torchmode.problems.r2 import FLOAT32_COST, r2_constants

_OPTIMUM = 0.35  # of every scaled distance variable, before any bias
_WFG1_FLOAT32_COST = "a design that seems optimal is in truth about 0.6 above the front"

# Transformations of values in [0, 1], written without the toolkit's floors where that is shorter.


def _linear(y: Tensor) -> Tensor:
    """s_linear: 0 at the optimum, 1 at both ends."""
    gap = _OPTIMUM - y
    return gap.div_(gap.floor().add_(_OPTIMUM))


def _flat(y: Tensor) -> Tensor:
    """b_flat. WFG1 magnifies its rounding near 0, so the toolkit's order of operations stays."""
    below = (0.75 - y).clamp_(min=0).mul_(0.8).div_(0.75)
    above = (y - 0.85).clamp_(min=0).mul_(0.2 / 0.15)
    return (0.8 - below).add_(above).clamp_(0, 1)


def _deceptive(y: Tensor) -> Tensor:
    """s_decept: a well of half-width 0.001, outside which the value falls to 0.05 at both ends."""
    left, right = _OPTIMUM - 0.001, _OPTIMUM + 0.001
    outwards = torch.maximum((left - y).div_(left), (y - right).div_(1 - right))
    return torch.minimum((y - _OPTIMUM).abs_().div_(0.001), outwards.mul_(-0.95).add_(1))


def _multimodal(y: Tensor, hill: float) -> Tensor:
    """s_multi with 30 minima on each side; a larger `hill` makes them shallower."""
    distance = _linear(y)
    ripples = (61 * math.pi * distance).cos_().sub_(1)
    return distance.square_().mul_(hill).sub_(ripples).div_(hill + 2)


def _biased(y: Tensor, mean: Tensor) -> Tensor:
    """b_param: the exponent runs through 0.02, 1 and 50 as `mean` runs through 0, 0.5 and 1."""
    return power(y, torch.maximum((1.96 * mean).add_(0.02), (98 * mean).sub_(48)))


def _nonseparable(groups: Tensor) -> Tensor:
    """r_nonsep over the whole last axis: the sum of the values and of all their differences."""
    size = groups.shape[-1]
    half = math.ceil(size / 2)
    if size == 2:
        first, second = groups.unbind(dim=-1)
        return (first - second).abs_().mul_(2).add_(first).add_(second).div_(3)
    # In sorted order, value i of 1..size enters the differences with weight 2 (2 i - size - 1).
    weights = torch.arange(3 - 2 * size, 2 * size, 4, dtype=groups.dtype, device=groups.device)
    total = row_sum(groups.sort(dim=-1).values.mul_(weights))
    return total / (half * (1 + 2 * size - 2 * half))


# Shapes, from positions [B, M - 1] to heights [B, M].


def _concave(position: Tensor) -> Tensor:
    angle = position * (math.pi / 2)
    return nested_products(angle.sin(), angle.cos())


def _convex(position: Tensor, last: Tensor) -> Tensor:
    angle = position * (math.pi / 2)
    heights = nested_products(1 - angle.cos(), 1 - angle.sin())
    return torch.cat([heights[:, :-1], last], dim=1)


def _mixed(position: Tensor) -> Tensor:
    first = position[:, :1]
    return _convex(position, 1 - first + (10 * math.pi * first).sin() / (10 * math.pi))


def _disconnected(position: Tensor) -> Tensor:
    first = position[:, :1]
    return _convex(position, 1 - first * (5 * math.pi * first).cos().square())


def _plane(position: Tensor) -> Tensor:
    return nested_products(position, 1 - position)


class _Toolkit:
    """The nine objectives for one size. Each takes the variables scaled to [0, 1], y [B, D]."""

    def __init__(self, n_obj: int, n_var: int, k: int) -> None:
        self.n_obj, self.k = n_obj, k
        self.index = Constant(np.arange(1, n_var + 1))
        self.upper = Constant(2 * self.index.values)
        self.scales = Constant(2 * np.arange(1, n_obj + 1))
        self.count_after = Constant(np.arange(n_var - 1, 0, -1))
        groups = np.split(self.index.values, np.arange(1, n_obj) * k // (n_obj - 1))
        self.weights = Constant(np.concatenate([group / group.sum() for group in groups]))

    def evaluate(self, name: str, x: Tensor) -> Tensor:
        # A product with the reciprocal would miss the optimum in more variables than this does.
        return getattr(self, name)(x / self.upper.like(x))

    def _reduce(
        self, position: Tensor, distance: Tensor, reduction: Callable[[Tensor], Tensor] = row_mean
    ) -> tuple[Tensor, Tensor]:
        """One number for each position group, [B, M - 1], and one for the distance, [B, 1]."""
        groups = position.unflatten(1, (self.n_obj - 1, self.k // (self.n_obj - 1)))
        return reduction(groups).clamp_(0, 1), reduction(distance).clamp_(0, 1)[:, None]

    def _place(
        self, position: Tensor, distance: Tensor, shape: Callable[[Tensor], Tensor] = _concave
    ) -> Tensor:
        return shape(position).clamp_(0, 1).mul_(self.scales.like(position)).add_(distance)

    def _biased_by_later(self, y: Tensor, count: int) -> Tensor:
        """The first `count` variables, each biased by the mean of all that follow it."""
        means = running_sums(y, after=True)[:, :count] / self.count_after.like(y)[:count]
        return _biased(y[:, :count], means)

    def _reduce_pairs(self, y: Tensor) -> tuple[Tensor, Tensor]:
        pairs = _linear(y[:, self.k :]).unflatten(1, (-1, 2))
        return self._reduce(y[:, : self.k], _nonseparable(pairs))

    def wfg1(self, y: Tensor) -> Tensor:
        y = torch.cat([y[:, : self.k], _flat(_linear(y[:, self.k :]))], dim=1)
        y = power(y, 0.02).mul_(self.weights.like(y))
        t = self._reduce(y[:, : self.k], y[:, self.k :], row_sum)
        return self._place(*t, _mixed)

    def wfg2(self, y: Tensor) -> Tensor:
        return self._place(*self._reduce_pairs(y), _disconnected)

    def wfg3(self, y: Tensor) -> Tensor:
        position, distance = self._reduce_pairs(y)
        drawn = distance * (position[:, 1:] - 0.5) + 0.5
        return self._place(torch.cat([position[:, :1], drawn], dim=1), distance, _plane)

    def wfg4(self, y: Tensor) -> Tensor:
        y = _multimodal(y, hill=10)
        return self._place(*self._reduce(y[:, : self.k], y[:, self.k :]))

    def wfg5(self, y: Tensor) -> Tensor:
        y = _deceptive(y)
        return self._place(*self._reduce(y[:, : self.k], y[:, self.k :]))

    def wfg6(self, y: Tensor) -> Tensor:
        return self._place(*self._reduce(y[:, : self.k], _linear(y[:, self.k :]), _nonseparable))

    def wfg7(self, y: Tensor) -> Tensor:
        position = self._biased_by_later(y, self.k)
        return self._place(*self._reduce(position, _linear(y[:, self.k :])))

    def wfg8(self, y: Tensor) -> Tensor:
        earlier = slice(self.k - 1, -1)
        means = running_sums(y)[:, earlier] / self.index.like(y)[earlier]
        return self._place(*self._reduce(y[:, : self.k], _linear(_biased(y[:, self.k :], means))))

    def wfg9(self, y: Tensor) -> Tensor:
        y = torch.cat([self._biased_by_later(y, y.shape[1] - 1), y[:, -1:]], dim=1)
        position, distance = _deceptive(y[:, : self.k]), _multimodal(y[:, self.k :], hill=95)
        return self._place(*self._reduce(position, distance, _nonseparable))


def _ellipsoid_front(n_obj: int) -> fronts.Array:
    return fronts.sphere(n_obj) * 2 * np.arange(1, n_obj + 1)


def _convex_front(shape: Callable[[Tensor], Tensor], n_obj: int) -> fronts.Array:
    """Only the first position decides whether a point is dominated, as with two objectives."""

    def surface(*position: fronts.Array) -> fronts.Array:
        return fronts.image(shape, *position).clip(0, 1) * 2 * np.arange(1, len(position) + 2)

    pieces = fronts.nondominated_pieces(surface, 0, 1) if shape is _disconnected else [(0.0, 1.0)]
    if n_obj == 2:
        return fronts.along(surface, *pieces)
    # The shape crowds its points where the positions are small, so draw large ones more often.
    first, *others = (fronts.cube(n_obj - 1, 10 * fronts.POINTS) ** (1 / (n_obj - 1))).T
    return fronts.thinned(surface(fronts.onto(pieces, first), *others))


def _line_front(n_obj: int) -> fronts.Array | None:
    """With three objectives or more, designs off the line are optimal too."""
    return das_dennis(2, fronts.POINTS) * (2, 4) if n_obj == 2 else None


_FRONTS: dict[str, Callable[[int], fronts.Array | None]] = {
    "wfg1": partial(_convex_front, _mixed),
    "wfg2": partial(_convex_front, _disconnected),
    "wfg3": _line_front,
}


def _wfg(name: str, *, n_obj: int = 3, n_var: int | None = None, k: int | None = None) -> Problem:
    """The problem `name` with `k` position variables among its `n_var`."""
    n_obj = check_count("n_obj", n_obj, 2)
    usual_k = max(4, 2 * (n_obj - 1))
    k = usual_k if k is None else check_count("k", k)
    if k % (n_obj - 1):
        raise ValueError(f"k must be a multiple of n_obj - 1 = {n_obj - 1}, but got {k}.")
    why = f"to leave a distance variable after the {k=} position variables"
    n_var = k + 20 if n_var is None else check_count("n_var", n_var, k + 1, why)
    if name in ("wfg2", "wfg3") and (n_var - k) % 2:
        raise ValueError(
            f"{name} pairs its distance variables, so n_var - k must be even, but got "
            f"{n_var=} and {k=}. Use n_var={n_var + 1}."
        )
    toolkit = _Toolkit(n_obj, n_var, k)
    r2 = r2_constants(name, n_obj) if (k, n_var) == (usual_k, usual_k + 20) else None
    return Builtin(
        label(name, n_obj=(n_obj, 3), n_var=(n_var, k + 20), k=(k, usual_k)),
        partial(toolkit.evaluate, name),
        0,
        toolkit.upper.values,
        source="Huband, Hingston, Barone & While (2006)",
        reference_point=[22 * m / 10 for m in range(1, n_obj + 1)],
        front=partial(_FRONTS.get(name, _ellipsoid_front), n_obj),
        cec2007=r2,
        float32_cost=_WFG1_FLOAT32_COST if name == "wfg1" else FLOAT32_COST if r2 else None,
    )


wfg1 = partial(_wfg, "wfg1")
wfg2 = partial(_wfg, "wfg2")
wfg3 = partial(_wfg, "wfg3")
wfg4 = partial(_wfg, "wfg4")
wfg5 = partial(_wfg, "wfg5")
wfg6 = partial(_wfg, "wfg6")
wfg7 = partial(_wfg, "wfg7")
wfg8 = partial(_wfg, "wfg8")
wfg9 = partial(_wfg, "wfg9")
