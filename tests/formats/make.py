"""How the files of a format were made: `python -m tests.formats.make FOLDER`.

The files in `v1/` stand for those that users hold, so they are never made again. A new format gets
a folder of its own.
"""

import shutil
import sys
from pathlib import Path

import torch

import torchmode as tm

SEEDS = [3, 2**64 - 1]
STUDY = {
    "title": "Kept",
    "problems": [{"name": "constr", "front": [[0.4, 8.0], [0.7, 1.5], [1.0, 1.0]]}],
    "seeds": 2,
    "generations": 3,
    "dtype": "float64",
    "record_every": 2,
    "indicators": ["hypervolume", "spacing"],
    "algorithms": [
        {"name": "pareto_de", "pop_size": 6, "sweep": {"F": [0.25, 0.75]}},
        {"name": "epsilon_myde", "pop_size": 6, "epsilon": 0.125},
    ],
}


def shelf(x):
    """Plain arithmetic, which every machine rounds alike. The widest designs fail."""
    width, boards = x.unbind(-1)
    f = torch.stack([width * width + boards, width * boards], -1)
    return f.masked_fill(width[:, None] > 1.75, torch.nan), 2 - width[:, None] - boards[:, None]


def optimize(evaluations, checkpoint=None):
    problem = tm.Problem(
        shelf,
        [0, 1],
        [2, 5],
        maximize=[False, True],
        integer=[False, True],
        variable_names=["width", "boards"],
        objective_names=["cost", "área"],
        reference_point=[10, 0],
    )
    return tm.optimize(
        problem,
        tm.EpsilonMyDE(pop_size=6, epsilon=[0.5, 0.25], F=torch.tensor([0.25, 0.75]), sel2=0),
        seeds=SEEDS,
        evaluations=evaluations,
        device="cpu",
        dtype=torch.float64,
        stop=tm.Stall(50),
        record_every=2,
        checkpoint=checkpoint,
    )


def optimize_by_default(generations, checkpoint):
    options = {"seeds": SEEDS, "generations": generations, "device": "cpu"}
    return tm.optimize("constr", tm.AutoDE(pop_size=6), checkpoint=checkpoint, **options)


def make(folder):
    optimize_by_default(3, folder / "default.safetensors")
    # The budget ends within a generation.
    optimize(27, folder / "checkpoint.safetensors").save(folder / "result.safetensors")
    tm.study.run(STUDY, folder / "study", device="cpu")
    trim_study(folder / "study")


def trim_study(study):
    """Leave out what a study only writes, and never reads."""
    for name in ("fronts", "tables"):
        shutil.rmtree(study / name)
    for name in ("report.html", "environment.json", ".lock"):
        (study / name).unlink(missing_ok=True)


if __name__ == "__main__":
    make(Path(sys.argv[1]))
