"""Problems with equalities on the unit box, each with its true front."""

import math
from typing import NamedTuple

import torch

import torchmode as tm


class Case(NamedTuple):
    """The objectives are x1, and x2 plus whatever `cost` adds. `curve` is the front's f2(f1)."""

    n_var: int
    h: object
    curve: object
    cost: object = lambda x: 0
    g: object = lambda x: []
    span: tuple = (0, 1)
    integer: tuple = ()

    def __call__(self, x):
        x = x.unbind(-1)
        g = torch.stack(self.g(x), -1) if self.g(x) else None
        return torch.stack([x[0], x[1] + self.cost(x)], -1), g, torch.stack(self.h(x), -1)

    def problem(self):
        t = torch.linspace(*self.span, 2000, dtype=torch.float64)
        front = torch.stack([t, self.curve(t)], -1)
        integer = [d in self.integer for d in range(self.n_var)]
        return tm.Problem(
            self,
            [0] * self.n_var,
            [4 if whole else 1 for whole in integer],
            integer=integer,
            front=front[tm.ops.nondominated_rank(front) == 0],
            reference_point=[1.1, 1.1],
        )

    def quality(self, result):
        """Each run's share of the true front's hypervolume, and of its extent in f1."""
        front = result.problem.pareto_front()
        f1 = result.f[..., 0].cpu().nan_to_num()
        extent = (f1.amax(1) - f1.amin(1)) / (front[:, 0].max() - front[:, 0].min())
        volume = tm.indicators.hypervolume(front, [1.1, 1.1])
        return result.score("hypervolume").cpu() / volume, extent.clamp(max=1)


def _off_centre(x):
    return sum((v - 0.5) ** 2 for v in x[2:]) / 2


def _line(n_var):
    """A plane through all variables. Its front has the others equal, a little above 0.5."""
    count = max(1, n_var - 2)
    return Case(
        n_var,
        lambda x: [x[0] + x[1] - 1 + sum(v - 0.5 for v in x[2:]) / count],
        lambda t: _line_front(1 - t, n_var - 2),
        _off_centre,
    )


def _line_front(rest, count):
    shift = rest.clamp(max=1 / count) if count else 0
    return rest - shift + count * shift**2 / 2


def _wave(t):
    return 0.9 - 0.8 * t + 0.1 * (4 * math.pi * t).sin()


def _arc(t):
    return (1 - t * t).sqrt()


CASES = {
    "line": _line(2),
    "plane_10": _line(10),
    "plane_30": _line(30),
    "simplex_10": Case(10, lambda x: [sum(x) - 1], lambda t: 1 - t, lambda x: 2 * sum(x[2:])),
    "circle": Case(2, lambda x: [x[0] ** 2 + x[1] ** 2 - 1], _arc),
    "sphere_5": Case(5, lambda x: [sum(v * v for v in x) - 1], _arc, lambda x: 2 * sum(x[2:])),
    "product": Case(2, lambda x: [x[0] * x[1] - 0.2], lambda t: 0.2 / t, span=(0.2, 1)),
    "product_20": Case(
        20, lambda x: [x[0] * x[1] - 0.2], lambda t: 0.2 / t, _off_centre, span=(0.2, 1)
    ),
    "volume": Case(3, lambda x: [x[0] * x[1] * x[2] ** 2 - 0.1], lambda t: 0.1 / t, span=(0.1, 1)),
    "sine": Case(2, lambda x: [x[1] - _wave(x[0])], _wave),
    "sine_10": Case(10, lambda x: [x[1] - _wave(x[0])], _wave, _off_centre),
    "three": Case(
        5,
        lambda x: [x[0] + x[2] - 1, 100 * (x[3] - x[2] ** 2), x[1] - x[3] * x[2].exp() / math.e],
        lambda t: (1 - t) ** 2 * (-t).exp(),
    ),
    "mixed": Case(
        3,
        lambda x: [x[0] + x[1] + x[2] / 4 - 1.5],
        lambda t: 1 - t,
        g=lambda x: [x[2] - 2, 0.2 - x[0]],
        span=(0.2, 1),
        integer=(2,),
    ),
}
