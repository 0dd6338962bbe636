"""Print the default's median hypervolume on the suite over that of its first revision.

first_revision.csv holds the medians of torchmode 0.1.0, at the settings of suite.toml.
"""

import csv
from pathlib import Path

import numpy as np
import torch

import torchmode as tm
from bench.suite.problems import cases, settings
from bench.timing import print_table

FIRST = Path(__file__).with_name("first_revision.csv")


def volumes(problem: tm.Problem | str, seeds: int | range) -> np.ndarray:
    options = {"evaluations": settings()["evaluations"], "dtype": torch.float64, "compile": True}
    return tm.optimize(problem, seeds=seeds, **options).score("hypervolume").numpy()


def main() -> None:
    with FIRST.open(encoding="utf-8", newline="") as file:
        first = {row["problem"]: float(row["hypervolume"]) for row in csv.DictReader(file)}
    for part, set_aside in (("Tuned on", False), ("Set aside", True)):
        rows = []
        for case in (case for case in cases() if case.set_aside == set_aside):
            ours = np.median(volumes(case.problem, settings()["seeds"]))
            rows.append([f"`{case.label}`", f"{ours / first[case.label]:.4f}"])
        print_table([part, "Ratio"], rows)
    # The nearest local front of DTLZ3 lies beyond the reference point, and the true one has 0.8.
    found = volumes("dtlz3", 50)
    print(f"DTLZ3: {(found > 0.65).sum()} of {len(found)} runs have a hypervolume above 0.65.")


if __name__ == "__main__":
    main()
