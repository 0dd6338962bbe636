"""A neural network as the objective: learn a process from samples, then optimise the model."""

from pathlib import Path

import torch
from torch import nn

import torchmode as tm


def process(x):
    """Stands for experiments, of which we have only 400."""
    return torch.stack([(x - 0.2).square().sum(-1), (x - 0.8).square().sum(-1)], -1)


torch.manual_seed(0)  # for the samples and the weights; torchmode never uses this generator
x = torch.rand(400, 3)
measured = process(x)

model = nn.Sequential(nn.Linear(3, 64), nn.SiLU(), nn.Linear(64, 64), nn.SiLU(), nn.Linear(64, 2))
adam = torch.optim.Adam(model.parameters(), lr=0.01)
for _ in range(500):
    adam.zero_grad()
    nn.functional.mse_loss(model(x), measured).backward()
    adam.step()

# The module is the function. It gets the designs of all runs at once, without autograd.
problem = tm.Problem(model.eval(), lower=[0, 0, 0], upper=[1, 1, 1])
result = tm.optimize(problem, seeds=4, generations=50, device="cpu")  # where the model is
front = result.front(0)
print(f"On its front the model is off by at most {(process(front.x) - front.f).abs().max():.3f}")

ax = tm.plots.fronts(measured, label="training data", color="0.7")
tm.plots.fronts(front.f, label="the model's front", ax=ax)
tm.plots.fronts(process(front.x), label="those designs, measured", ax=ax)
Path("out").mkdir(exist_ok=True)
ax.figure.savefig("out/neural_network.png", dpi=120)
