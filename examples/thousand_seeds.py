"""A thousand seeds in one call, and the odd one replayed alone, bit for bit."""

from pathlib import Path

import matplotlib.pyplot as plt
import torch

import torchmode as tm

# This front has five pieces, and now and then a small population loses some.
problem, algorithm = tm.problems.get("zdt3", n_var=6), tm.ParetoDE(pop_size=30)
result = tm.optimize(problem, algorithm, seeds=1000, generations=80)
igd = result.score("igd")
odd = result.seeds[int(igd.argmax())]
print(f"The median IGD is {igd.median():.3f}, but seed {odd} got {igd.max():.3f}")

# Alone it is the same run, so it can be studied at leisure.
replay = tm.optimize(problem, algorithm, seeds=[odd], generations=80, record_every=1)
assert torch.equal(replay.front().x, result.front(odd).x)
history = replay.history
course = tm.indicators.igd(history.f, problem.pareto_front(), history.mask)

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.5), layout="constrained")
tm.plots.fronts(result.f, result.mask, label="1,000 seeds", ax=left)
tm.plots.fronts(replay.f, replay.mask, label=f"seed {odd}, replayed", ax=left)
right.axhline(float(igd.median()), color="0.4", linestyle=":", label="final median of all seeds")
spent = history.evaluations[:, 0]
tm.plots.convergence(spent, course, name="IGD", label=f"seed {odd}", ax=right)
Path("out").mkdir(exist_ok=True)
figure.savefig("out/thousand_seeds.png", dpi=120)
