"""Engineering designs, with objectives in unlike units. A constraint holds where g <= 0."""

import math

import numpy as np
from torch import Tensor

from torchmode.problem import Problem
from torchmode.problems import _fronts
from torchmode.problems._arithmetic import columns
from torchmode.problems._builtin import Builtin


def _speed_reducer(x: Tensor) -> tuple[Tensor, Tensor]:
    width, module, teeth, length1, length2, shaft1, shaft2 = x.unbind(dim=1)
    gear, pitch = width * module**2, module * teeth
    weight = (
        0.7854 * gear * (10 * teeth**2 / 3 + 14.933 * teeth - 43.0934)
        - 1.508 * width * (shaft1**2 + shaft2**2)
        + 7.477 * (shaft1**3 + shaft2**3)
        + 0.7854 * (length1 * shaft1**2 + length2 * shaft2**2)
    )
    stress1 = ((745 * length1 / pitch) ** 2 + 1.69e7).sqrt() / (0.1 * shaft1**3)
    stress2 = ((745 * length2 / pitch) ** 2 + 1.575e8).sqrt() / (0.1 * shaft2**3)
    return columns(weight, stress1), columns(
        1 / (gear * teeth) - 1 / 27,
        1 / (gear * teeth**2) - 1 / 397.5,
        length1**3 / (pitch * shaft1**3 * shaft1) - 1 / 1.93,
        length2**3 / (pitch * shaft2**3 * shaft2) - 1 / 1.93,
        pitch - 40,
        width / module - 12,
        5 - width / module,
        1.9 - length1 + 1.5 * shaft1,
        1.9 - length2 + 1.1 * shaft2,
        stress1 - 1300,
        stress2 - 1100,
    )


def _speed_reducer_curve(t: _fronts.Array) -> _fronts.Array:
    """Thicken the first shaft for t in [0, 1], then add teeth, then raise the module."""
    thinnest = math.cbrt(math.sqrt((745 * 7.3 / (0.7 * 17)) ** 2 + 1.69e7) / 130)
    shaft1 = np.interp(t, (0, 1), (thinnest, 3.9))
    teeth = np.interp(t, (1, 2), (17, 28))
    module = np.interp(t, (2, 3), (0.7, 0.72))
    length1 = np.maximum(7.3, 1.9 + 1.5 * shaft1)
    return _fronts.image(_speed_reducer, 5 * module, module, teeth, length1, 7.4, shaft1, 5)


def speed_reducer() -> Problem:
    """Weight of a gearbox against the stress in its first shaft. The teeth are continuous."""
    return Builtin(
        "speed_reducer",
        _speed_reducer,
        (2.6, 0.7, 17, 7.3, 7.3, 2.9, 5.0),
        (3.6, 0.8, 28, 8.3, 8.3, 3.9, 5.5),
        source="Golinski (1970); Kurpati, Azarm & Wu (2002)",
        reference_point=(6080, 1360),
        front=lambda: _fronts.along(_speed_reducer_curve, (0, 3)),
    )
