"""How `v2/steps.safetensors` was made: `python -m tests.formats.make_steps FOLDER`."""

import sys
from pathlib import Path

import torch

import torchmode as tm
from tests.formats import make

STORED_EVALUATIONS = 21  # within the second step of a generation


def optimize(evaluations, checkpoint=None):
    problem = tm.Problem(make.shelf, [0, 1], [2, 5], maximize=[False, True])
    return tm.optimize(
        problem,
        tm.NSGA2(pop_size=8, batch_size=4, tournament="dominance"),
        seeds=make.SEEDS,
        evaluations=evaluations,
        device="cpu",
        dtype=torch.float64,
        checkpoint=checkpoint,
    )


if __name__ == "__main__":
    optimize(STORED_EVALUATIONS, Path(sys.argv[1]) / "steps.safetensors")
