"""How `log1/evaluations.jsonl` was made: `python -m tests.formats.make_log FOLDER`."""

import math
import sys
import time
from pathlib import Path

import torchmode as tm

DESIGNS = [
    {"wall": 2.0, "ribs": 3, "material": "alu"},
    {"wall": 0.5, "ribs": 1, "material": "steel"},
    {"wall": 4.0, "ribs": 1, "material": "alu"},
    {"wall": 1.0, "ribs": 2, "material": "steel"},
    {"wall": 1.0, "ribs": 4, "material": "alu"},
    {"wall": 3.0, "ribs": 1, "material": "steel"},
]


def panel(design):
    wall, ribs, material = design.values()
    if wall == 0.5:
        raise RuntimeError("the mesh is torn")
    while wall == 4:
        time.sleep(1)
    mass = wall * ribs * {"steel": 8, "alu": 3}[material]
    life = math.nan if ribs == 2 else wall * ribs
    return {"mass": mass, "life": life, "excess": math.inf if wall == 3 else -1, "cells": 10 * ribs}


def optimize(fn, log, **options):
    problem = tm.Problem.from_variables(
        fn,
        {
            "wall": tm.Real(0.5, 4),
            "ribs": tm.Integer(1, 4),
            "material": tm.Choice(["steel", "alu"]),
        },
        {"mass": "min", "life": "max"},
        constraints=["excess"],
        name="panel",
        on_error="fail",
        **options,
    )
    arguments = {"seeds": [3, 5], "generations": 0, "initial": DESIGNS, "device": "cpu"}
    return tm.optimize(problem, tm.GDE3(pop_size=len(DESIGNS)), log=log, verify=False, **arguments)


if __name__ == "__main__":
    optimize(panel, Path(sys.argv[1]) / "evaluations.jsonl", timeout=1)
