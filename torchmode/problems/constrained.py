"""Small problems whose constraints shape the front. A constraint holds where g <= 0."""

from functools import partial

from torch import Tensor

from torchmode.problem import Problem
from torchmode.problems import _fronts
from torchmode.problems._arithmetic import columns
from torchmode.problems._builtin import Builtin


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
        front=lambda: _fronts.along(lambda t: _fronts.image(_kita, t, 6.5 - t / 6), (0, 3)),
    )


def _tamaki(x: Tensor) -> tuple[Tensor, Tensor]:
    return x.clone(), x.square().sum(dim=1, keepdim=True) - 1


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
        front=partial(_fronts.sphere, 3, 10_011),
    )
