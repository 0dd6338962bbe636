"""One objective in each of the forms that a problem can take, and a short run."""

import numpy as np
import torch

import torchmode as tm

BOX = [0.0] * 3, [1.0] * 3


def pair(x):
    """Two objectives of tensors or arrays [..., 3], in arithmetic that rounds alike in both."""
    return x[..., 0] + x[..., 2], 1 - x[..., 0] * x[..., 1]


def on_tensors(x):
    return torch.stack(pair(x), -1)


def on_arrays(x):
    return np.stack(pair(x), -1)


WAYS = {
    "tensors": (tm.Problem, on_tensors),
    "arrays": (tm.Problem.from_numpy, on_arrays),
    "one design": (tm.Problem.from_function, on_arrays),
}


def run(problem, **options):
    options = {"seeds": 2, "generations": 3, "dtype": torch.float64, "device": "cpu"} | options
    return tm.optimize(problem, tm.ParetoDE(pop_size=8), **options)
