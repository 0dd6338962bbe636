"""Stands for your own program: it reads input.txt, writes output.txt, and is not always well.

It bends a tube that is clamped at one end. It knows nothing of torchmode.
"""

import math
import sys
import time

LENGTH, LOAD = 1000, 400  # mm, N
MATERIALS = {  # density in g/mm³, Young's modulus and strength in MPa
    "steel": (7.85e-3, 210_000, 350),
    "aluminium": (2.7e-3, 70_000, 240),
    "titanium": (4.43e-3, 114_000, 880),
}

with open("input.txt", encoding="utf-8") as file:  # noqa: PTH123
    given = dict(line.split() for line in file)
density, modulus, strength = MATERIALS[given["material"]]
diameter, wall = float(given["diameter"]), float(given["wall"])

if diameter / wall > 50:
    sys.exit("The mesh is torn.")
while given["material"] == "titanium" and 3.0 < wall < 3.5:
    time.sleep(1)  # it never converges

bore = diameter - 2 * wall
inertia = math.pi * (diameter**4 - bore**4) / 64
with open("output.txt", "w", encoding="utf-8") as file:  # noqa: PTH123
    print("mass", density * LENGTH * math.pi * (diameter**2 - bore**2) / 4, file=file)
    print("deflection", LOAD * LENGTH**3 / (3 * modulus * inertia), file=file)
    print("safety", strength / (LOAD * LENGTH * diameter / (2 * inertia)), file=file)
