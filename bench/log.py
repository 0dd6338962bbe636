"""Measure the evaluation log: its cost for each design, and the time to reopen a million rows.

Run as `python -m bench.log`. Times are CPU seconds of this process, so they leave out the wait for
the disk, which the log syncs at most once a second. It fails if a design costs 0.2 ms or more.
"""

import sys
import tempfile
import time
from pathlib import Path

import torchmode as tm

DESIGNS, ROWS, MAX_MILLISECONDS = 20_000, 1_000_000, 0.2
VARIABLES = {
    "wall": tm.Real(0.5, 4),
    "damping": tm.Real(1e-6, 1, log=True),
    "ribs": tm.Integer(1, 12),
    "bore": tm.Ordered([20, 25, 32]),
    "material": tm.Choice(["steel", "alu", "cfrp"]),
    "coated": tm.Binary(),
}


def panel(design):
    mass = design["wall"] * design["ribs"]
    return {"mass": mass, "sag": design["damping"] / mass, "excess": mass - 40, "cells": 1200}


def ridge(x):
    return x[0], 1 - x[0] + x[1:].sum()


PROBLEMS = {
    "6 named variables, per design": tm.Problem.from_variables(
        panel, VARIABLES, ["mass", "sag"], constraints=["excess"], noisy=True
    ),
    "30 real variables, per design": tm.Problem.from_function(ridge, [0] * 30, 1, noisy=True),
    "30 real variables, batched": tm.problems.get("zdt1"),
}


def seconds(work, *arguments, **options):
    began = time.process_time()
    work(*arguments, **options)
    return time.process_time() - began


def cost_of_a_design(problem, folder):
    """In milliseconds: the least of three runs with a new log, less the least of three without."""
    options = {"seeds": 10, "evaluations": DESIGNS // 10, "progress": False}
    without, with_log = (
        min(seconds(tm.optimize, problem, "pareto_de", log=log, **options) for log in logs)
        for logs in ([None] * 3, [folder / f"{problem.name} {trial}" for trial in range(3)])
    )
    return 1000 * (with_log - without) / DESIGNS


def reopen(path):
    def run(seeds, evaluations):
        tm.optimize("zdt1", "pareto_de", seeds=seeds, evaluations=evaluations, log=path)

    run(100, ROWS // 100)
    print(f"{ROWS:,} rows of 30 variables, {path.stat().st_size / 1e6:.0f} MB:")
    print(f"  {seconds(run, 1, 100):5.1f} s to reopen it for a run")
    print(f"  {seconds(tm.read_log, path):5.1f} s for tm.read_log")
    print(f"  {seconds(run, 100, ROWS // 100):5.1f} s to reopen it and replay every row")


def main():
    with tempfile.TemporaryDirectory() as folder:
        costs = {name: cost_of_a_design(one, Path(folder)) for name, one in PROBLEMS.items()}
        for name, cost in costs.items():
            print(f"{cost:.3f} ms a design with {name}", flush=True)
        reopen(Path(folder) / "long.jsonl")
    return 0 if max(costs.values()) < MAX_MILLISECONDS else 1


if __name__ == "__main__":
    sys.exit(main())
