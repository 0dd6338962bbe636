"""Tune a small model for error against size, with variables of every type."""

from pathlib import Path

import torch

import torchmode as tm

# Two interleaved spirals, and six inputs of which only the first two tell anything.
generator = torch.Generator().manual_seed(0)
label = torch.arange(600) % 2
turn = 7 * torch.rand(600, generator=generator).sqrt()
inputs = 0.3 * torch.randn(600, 6, generator=generator)
inputs[:, :2] += (
    turn[:, None] * torch.stack([turn.cos(), turn.sin()], -1) * (2 * label - 1)[:, None]
)
inputs[:, 2:] *= 10
weights, biases = torch.randn(6, 128, generator=generator), torch.randn(128, generator=generator)


def train(design):
    """Fit the last layer of a network with random features, and test it on unseen points."""
    used, width = design["inputs"], design["width"]
    x = inputs[:, :used] / (inputs[:, :used].std(0) if design["standardise"] else 1)
    hidden = design["activation"](design["scale"] * x @ weights[:used, :width] + biases[:width])
    seen, target = hidden[:300].double(), 2.0 * label[:300].double() - 1
    gram = seen.T @ seen + design["ridge"] * torch.eye(width)
    is_wrong = (hidden.double() @ torch.linalg.solve(gram, seen.T @ target) > 0) != label
    return {
        "error": is_wrong[300:].float().mean(),
        "parameters": (used + 2) * width,
        "training error": is_wrong[:300].float().mean(),  # kept as an extra output
    }


problem = tm.Problem.from_variables(
    train,
    {
        "inputs": tm.Integer(1, 6),
        "width": tm.Ordered([4, 6, 8, 12, 16, 24, 32, 48, 64, 128]),
        "activation": tm.Choice([torch.relu, torch.tanh, torch.sin]),
        "scale": tm.Real(0.01, 10, log=True),
        "ridge": tm.Real(1e-6, 100, log=True),
        "standardise": tm.Binary(),
    },
    objectives={"error": "min", "parameters": "min"},
)
result = tm.optimize(problem, tm.AutoDE(pop_size=20), seeds=2, evaluations=400)

smallest = result.front().pick({"parameters": 1}, where={"error": 0.05})
print("The smallest model with at most 5 % error:", smallest)

Path("out").mkdir(exist_ok=True)
result.front().to_csv("out/tuning.csv")
result.plot(by="activation").figure.savefig("out/tuning.png", dpi=120)
