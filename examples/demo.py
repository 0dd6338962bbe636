"""30 seeds of each of the four papers' algorithms on three of their problems: `make demo`."""

import time
from pathlib import Path

import matplotlib.pyplot as plt

import torchmode as tm

problems = ["zdt3", "kursawe", "kita"]
algorithms = ["pareto_de", "mode", "epsilon_myde", "mode_de"]
figure, axes = plt.subplots(3, 4, figsize=(13, 9), sharex="row", sharey="row", layout="constrained")

print(f"{'problem':9}{'algorithm':14}{'hypervolume':>12}{'IGD':>10}{'its sd':>10}{'seconds':>9}")
for problem, row in zip(problems, axes, strict=True):
    for algorithm, ax in zip(algorithms, row, strict=True):
        began = time.perf_counter()
        result = tm.optimize(problem, algorithm, seeds=30, evaluations=25_000)
        seconds = time.perf_counter() - began
        volume, igd = result.score("hypervolume").mean(), result.score("igd")
        print(
            f"{problem:9}{algorithm:14}{volume:12.4f}{igd.mean():10.5f}{igd.std():10.5f}{seconds:9.1f}"
        )
        result.plot(ax).set_title(f"{algorithm} on {problem}")

Path("out").mkdir(exist_ok=True)
figure.savefig("out/demo.png", dpi=120)
print("Means over 30 seeds. The fronts are in out/demo.png")
