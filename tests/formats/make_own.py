"""How the files in `v1/own/` were made: `python -m tests.formats.make_own FOLDER`.

They hold what depends on a user's own code. A study's keys cover the bytecode of the functions and
classes here, so these must not be edited.
"""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch

import torchmode as tm
from tests.formats.make import SEEDS, trim_study

BOX = ([0, 0, 0], [1, 1, 1])
# These end during the survey, during the warm-up and after it, each within a generation.
EQUALITY_BUDGETS = (9, 21, 87)


def on_arrays(x):
    return np.stack([x[:, 0] + x[:, 2], (1 - x[:, 0]) * (1 + x[:, 1])], -1)


def per_design(x):
    return x[0] * x[0] + x[1], (1 - x[0]) * (1 - x[0]) + x[2]


def on_a_surface(x):
    a, b, c = x.unbind(-1)
    return (
        torch.stack([a + c, 1 - a + b], -1),
        0.05 - c[:, None],
        (b - 0.2 - a * a * a * c)[:, None],
    )


@dataclass(frozen=True, kw_only=True)
class Halfway(tm.Algorithm):
    pull: float = 0.5

    def ask(self, state, context):
        return state.pop.x + self.pull * (state.pop.x.roll(1, 1) - state.pop.x)

    def tell(self, state, trials, context):
        return tm.State(tm.ops.survivors(state.pop, trials))


def study(seeds=2):
    return {
        "problems": [
            tm.Problem.from_numpy(on_arrays, *BOX),
            tm.Problem.from_function(per_design, *BOX),
        ],
        "algorithms": [tm.GDE3(pop_size=6), Halfway(pop_size=6)],
        "seeds": seeds,
        "generations": 3,
        "dtype": "float64",
        "indicators": ["spacing"],
    }


def optimize_with_equality(evaluations, checkpoint=None):
    return tm.optimize(
        tm.Problem(on_a_surface, *BOX),
        tm.GDE3(pop_size=6),
        seeds=SEEDS,
        evaluations=evaluations,
        device="cpu",
        dtype=torch.float64,
        checkpoint=checkpoint,
    )


def optimizer_after(generations):
    problem = tm.Problem(on_a_surface, *BOX)
    options = {"seeds": SEEDS, "generations": 8, "device": "cpu", "dtype": torch.float64}
    optimizer = tm.Optimizer(problem, tm.GDE3(pop_size=6), **options)
    for _ in range(generations):
        optimizer.tell(*problem.evaluate(optimizer.ask()))
    return optimizer


def make(folder):
    for budget in EQUALITY_BUDGETS:
        optimize_with_equality(budget, folder / f"equality_{budget}.safetensors")
    for generations in (0, 4):
        optimizer = optimizer_after(generations)
        optimizer.ask()
        optimizer.save(folder / f"asked_{generations}.safetensors")
    tm.study.run(study(), folder / "study", device="cpu")
    trim_study(folder / "study")


if __name__ == "__main__":
    # Under its own name, as the tests import it: a class's digest covers that.
    from tests.formats import make_own

    make_own.make(Path(sys.argv[1]))
