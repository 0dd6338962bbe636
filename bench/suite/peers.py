"""Run pymoo's algorithms, at their defaults, on the suite. Finished runs are kept and skipped."""

import argparse
import functools
import gc
from pathlib import Path

import numpy as np
import torch
from pymoo.algorithms.moo.gde3 import GDE3MNN, GDE3PCD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.util.ref_dirs import get_reference_directions

import torchmode as tm
from bench.suite.problems import Case, cases, settings

POP_SIZE = 100
# The two that the default is held to get the study's seeds, and the others fewer.
FEW_SEEDS = 11
SMS_MAX_OBJECTIVES = 3  # with five, its exact contributions take many minutes a run
PEERS = {
    "nsga2": lambda n_obj: NSGA2(POP_SIZE),
    # The pruning that pymoo recommends for each case. Its PCD crashes beyond two objectives.
    "gde3": lambda n_obj: (GDE3PCD if n_obj == 2 else GDE3MNN)(POP_SIZE),
    "nsga3": lambda n_obj: NSGA3(directions(n_obj), POP_SIZE),
    "sms_emoa": lambda n_obj: SMSEMOA(POP_SIZE),
}


@functools.cache
def directions(n_obj: int) -> np.ndarray:
    return get_reference_directions("energy", n_obj, POP_SIZE, seed=1)


class Wrapped(Problem):
    """One of our problems as pymoo wants it. The suite's are all minimised."""

    def __init__(self, ours: tm.Problem) -> None:
        self.ours = ours
        box = {"xl": ours.lower.numpy(), "xu": ours.upper.numpy()}
        constraints = ours.evaluate(ours.lower).g.shape[-1]
        super().__init__(n_var=ours.n_var, n_obj=ours.n_obj, n_ieq_constr=constraints, **box)

    def _evaluate(self, x: np.ndarray, out: dict, *positional: object, **keywords: object) -> None:
        values = self.ours.evaluate(torch.from_numpy(x))
        out["F"] = values.f.numpy()
        if self.n_ieq_constr:
            out["G"] = values.g.numpy()


def seeds_of(peer: str, problem: tm.Problem) -> int:
    if peer == "sms_emoa" and problem.n_obj > SMS_MAX_OBJECTIVES:
        return 0
    return settings()["seeds"] if peer in ("nsga2", "gde3") else FEW_SEEDS


def front_path(folder: Path, peer: str, case: Case, seed: int) -> Path:
    return folder / peer / case.label / f"seed{seed}.txt"


def front(peer: str, problem: tm.Problem, seed: int) -> np.ndarray:
    budget = ("n_eval", settings()["evaluations"])
    final = minimize(Wrapped(problem), PEERS[peer](problem.n_obj), budget, seed=seed).pop
    f = final.get("F")[final.get("CV")[:, 0] <= 0]
    # A file cannot be empty, and the reference point has the same hypervolume as nothing.
    return f if len(f) else problem.reference_point.numpy()[None]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peers", nargs="*", default=list(PEERS))
    parser.add_argument("--out", type=Path, default=Path("out/suite-peers"))
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    # pymoo makes so many objects that collecting them takes a good part of its time.
    gc.freeze()
    gc.set_threshold(100_000)
    for seed in range(settings()["seeds"]):
        for peer in arguments.peers:
            for case in (case for case in cases() if seed < seeds_of(peer, case.problem)):
                path = front_path(arguments.out, peer, case, seed)
                if not path.exists():
                    path.parent.mkdir(parents=True, exist_ok=True)
                    np.savetxt(path.with_suffix(".part"), front(peer, case.problem, seed))
                    path.with_suffix(".part").replace(path)


if __name__ == "__main__":
    main()
