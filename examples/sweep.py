"""A sweep over F and CR as one batch: a real-valued setting may have one value for each run."""

from pathlib import Path

import torch

import torchmode as tm

scales = torch.tensor([0.1, 0.3, 0.5, 0.7, 0.9])
rates = torch.tensor([0.05, 0.1, 0.2, 0.4, 0.6, 0.9])
F, CR, _ = torch.meshgrid(scales, rates, torch.arange(5.0), indexing="ij")  # five runs of each

algorithm = tm.ParetoDE(F=F.flatten(), CR=CR.flatten())
result = tm.optimize("zdt1", algorithm, seeds=F.numel(), generations=100)
igd = result.score("igd").view(F.shape).median(-1).values

row, column = divmod(int(igd.argmin()), len(rates))
print(f"Best of {igd.numel()} settings: F = {scales[row]:g}, CR = {rates[column]:g}")

ax = tm.plots.heatmap(igd, scales, rates, row_name="F", column_name="CR", name="median IGD")
ax.set_title("Pareto DE on ZDT1 after 100 generations")
Path("out").mkdir(exist_ok=True)
ax.figure.savefig("out/sweep.png", dpi=120)
