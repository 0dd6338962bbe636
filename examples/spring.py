"""A constrained design with an integer variable: a light coil spring that is little stressed."""

import math
from pathlib import Path

import torch

import torchmode as tm

LOAD = 500  # N
SHEAR_MODULUS = 79_300  # MPa, of steel
DENSITY = 7.85e-3  # g/mm³


def spring(x):
    wire, diameter, coils = x.unbind(-1)
    index = diameter / wire
    wahl = (4 * index - 1) / (4 * index - 4) + 0.615 / index  # the curvature raises the stress
    stress = wahl * 8 * LOAD * diameter / (math.pi * wire**3)
    mass = DENSITY * math.pi**2 / 4 * wire**2 * diameter * (coils + 2)
    travel = 8 * LOAD * diameter**3 * coils / (SHEAR_MODULUS * wire**4)
    limits = [  # each holds where it is at most 0
        stress / 800 - 1,
        1 - travel / 25,  # it gives way by at least 25 mm
        wire * (coils + 2) / 70 - 1,  # it closes to 70 mm
        (diameter + wire) / 60 - 1,  # it fits a bore of 60 mm
        1 - index / 4,  # it can be wound
    ]
    return torch.stack([mass, stress], -1), torch.stack(limits, -1)


problem = tm.Problem(
    spring,
    lower=[2, 15, 3],
    upper=[10, 60, 20],
    integer=[False, False, True],
    variable_names=["wire (mm)", "diameter (mm)", "coils"],
    objective_names=["mass (g)", "stress (MPa)"],
)
result = tm.optimize(problem, generations=150)
design = result.front().pick()  # the knee; pick([3, 1]) would favour a low mass
for name, value in zip(problem.variable_names, design.x, strict=True):
    print(f"{name:14}{value:8.4g}")

ax = result.plot()
ax.plot(*design.f.tolist(), "*", color="tab:red", markersize=15, label="the knee")
ax.legend()
Path("out").mkdir(exist_ok=True)
ax.figure.savefig("out/spring.png", dpi=120)
