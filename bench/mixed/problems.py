"""Five problems of mixed variables. They were fixed before any algorithm ran on them.

Every objective is minimised. The hypervolume is taken in the box from `ideal` to `reference`.
"""

import math
import random
from collections.abc import Callable
from typing import Any, NamedTuple

import moocore
import numpy as np

import torchmode as tm

EVALUATIONS = 2000
SEEDS = 30
Design = dict[str, Any]


class Case(NamedTuple):
    fn: Callable[[Design], dict[str, float]]
    variables: dict[str, Any]
    objectives: dict[str, tuple[float, float]]
    """The ideal and the reference value of each."""
    constraints: tuple[str, ...] = ()

    def hypervolume(self, f: np.ndarray) -> float:
        """Of the feasible points `f` [P, M], as a share of the box."""
        ideal, reference = np.array(list(self.objectives.values())).T
        scaled = (f.reshape(-1, len(ideal)) - ideal) / (reference - ideal)
        return float(moocore.hypervolume(scaled, ref=1)) if len(scaled) else 0.0


# The price, and the allowed stress, as multiples of those of carbon steel.
ALLOYS = {
    "carbon": (1.0, 1.0),
    "stainless": (2.6, 1.15),
    "chrome-moly": (1.5, 1.6),
    "aluminium": (0.8, 0.55),
    "duplex": (3.4, 2.1),
}


def vessel(design: Design) -> dict[str, float]:
    """Sandgren's (1990) pressure vessel, with a choice of alloys: cost against volume."""
    shell, head, radius, length = (design[key] for key in ("shell", "head", "radius", "length"))
    shell_price, shell_stress = ALLOYS[design["shell alloy"]]
    head_price, head_stress = ALLOYS[design["head alloy"]]
    plates = shell_price * 0.6224 * shell * radius * length + head_price * 1.7781 * head * radius**2
    welds = 3.1661 * shell**2 * length + 19.84 * shell**2 * radius
    return {
        "cost": plates + welds,
        "-volume": -math.pi * radius**2 * (length + 4 / 3 * radius),
        "shell stress": 0.0193 * radius / shell_stress - shell,
        "head stress": 0.00954 * radius / head_stress - head,
    }


def gears(design: Design) -> dict[str, float]:
    """Sandgren's (1990) gear train, with a module: the ratio's error against the size."""
    a, b, c, d = (design[f"teeth {wheel}"] for wheel in range(4))
    return {
        "log error": math.log10(abs(6.931 - c * d / (a * b)) / 6.931 + 1e-6),
        "size": design["module"] * max(a, b, c, d),
        "weakness": 30 - design["module"] * min(a, b),
    }


_draw = random.Random(0).uniform
PROJECTS = [(_draw(1, 10), _draw(1, 10), _draw(1, 10)) for _ in range(16)]
EFFORTS = {"lean": (0.7, 0.6, 0.9), "usual": (1.0, 1.0, 1.0), "lavish": (1.5, 1.5, 1.2)}


def portfolio(design: Design) -> dict[str, float]:
    """A knapsack of 16 projects under a budget, whose loan costs interest: two kinds of gain."""
    taken = [project for number, project in enumerate(PROJECTS) if design[f"project {number}"]]
    cost, profit, reach = (
        factor * sum(project[part] for project in taken)
        for part, factor in enumerate(EFFORTS[design["effort"]])
    )
    loan, share = design["loan"], design["advertising"]
    return {
        "-profit": 0.04 * loan**2 - profit * (1 - 0.6 * share**2),
        "-reach": -reach * (0.5 + 0.5 * share),
        "overspent": cost - 35 - loan,
    }


# Conductivity, density and price by volume.
MATERIALS = {
    "brick": (0.7, 1800, 250),
    "concrete": (1.6, 2300, 110),
    "timber": (0.13, 500, 450),
    "wool": (0.04, 60, 130),
    "foam": (0.025, 35, 320),
    "cork": (0.045, 130, 520),
    "straw": (0.07, 110, 45),
    "aerogel": (0.015, 150, 3000),
    "aerated": (0.16, 550, 150),
    "gypsum": (0.25, 850, 300),
}


def wall(design: Design) -> dict[str, float]:
    """Five layers, whose outer ones must be dense: heat loss, cost and thickness."""
    layers = [(design[f"depth {n}"], *MATERIALS[design[f"material {n}"]]) for n in range(5)]
    return {
        "heat loss": 1 / (0.17 + sum(depth / conductivity for depth, conductivity, _, _ in layers)),
        "cost": sum(depth * price for depth, _, _, price in layers),
        "thickness": sum(layer[0] for layer in layers),
        "flimsiness": 25 - min(depth * density for depth, _, density, _ in layers[::4]),
    }


# For each of three stages and each of its methods: a handicap, and the best value of its setting.
METHODS = [
    {name: (rank / 22, _draw(0, 1)) for rank, name in enumerate(random.Random(n).sample(names, 12))}
    for n, names in enumerate(["abcdefghijkl"] * 3)
]


def pipeline(design: Design) -> dict[str, float]:
    """ZDT1's front, behind methods that each want another setting, two rates and two counts."""
    distance = 1.0
    for stage, methods in enumerate(METHODS):
        handicap, best = methods[design[f"method {stage}"]]
        distance += handicap + 2 * (design[f"setting {stage}"] - best) ** 2
    distance += 0.1 * (
        math.log10(design["rate"] / 3e-4) ** 2 + math.log10(design["decay"] / 0.02) ** 2
    )
    distance += 0.02 * abs(design["depth"] - 4 - 10 * design["position"]) + 0.2 * design["cached"]
    distance += 0.05 * math.log2(design["width"] / 128) ** 2
    return {"a": design["position"], "b": distance - math.sqrt(design["position"] * distance)}


_PLATES = tm.Ordered([sixteenths / 16 for sixteenths in range(2, 41)])
CASES = {
    "vessel": Case(
        vessel,
        {"shell": _PLATES, "head": _PLATES, "radius": tm.Real(10, 100), "length": tm.Real(10, 240)}
        | dict.fromkeys(["shell alloy", "head alloy"], tm.Choice(list(ALLOYS))),
        {"cost": (0, 50_000), "-volume": (-1.2e7, 0)},
        ("shell stress", "head stress"),
    ),
    "gears": Case(
        gears,
        {f"teeth {wheel}": tm.Integer(12, 60) for wheel in range(4)}
        | {"module": tm.Ordered([1, 1.25, 1.5, 2, 2.5, 3, 4])},
        {"log error": (-6, 0), "size": (30, 160)},
        ("weakness",),
    ),
    "portfolio": Case(
        portfolio,
        {f"project {number}": tm.Binary() for number in range(len(PROJECTS))}
        | {
            "effort": tm.Choice(list(EFFORTS)),
            "loan": tm.Real(0, 30),
            "advertising": tm.Real(0, 1),
        },
        {"-profit": (-100, 0), "-reach": (-100, 0)},
        ("overspent",),
    ),
    "wall": Case(
        wall,
        {f"material {layer}": tm.Choice(list(MATERIALS)) for layer in range(5)}
        | {f"depth {layer}": tm.Real(0.002, 0.3, log=True) for layer in range(5)},
        {"heat loss": (0, 1), "cost": (0, 150), "thickness": (0, 0.5)},
        ("flimsiness",),
    ),
    "pipeline": Case(
        pipeline,
        {f"method {stage}": tm.Choice(sorted(METHODS[stage])) for stage in range(3)}
        | {f"setting {stage}": tm.Real(0, 1) for stage in range(3)}
        | dict.fromkeys(["rate", "decay"], tm.Real(1e-6, 1, log=True))
        | {"position": tm.Real(0, 1), "depth": tm.Integer(1, 20), "cached": tm.Binary()}
        | {"width": tm.Ordered([16, 32, 64, 128, 256, 512, 1024])},
        {"a": (0, 1.1), "b": (0, 1.5)},
    ),
}
