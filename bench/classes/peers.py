"""Run each class's best peers, and add their scores to peer_scores.csv. Stored ones are skipped."""

import argparse
import csv
import functools
import gc
import warnings
from pathlib import Path

import numpy as np
import torch

from bench.classes.cases import MAX_POINTS, Case, cases

SCORES = Path(__file__).with_name("peer_scores.csv")
SEEDS = 4
COMO_KERNELS = 5


class Recorded:
    """A case's function that keeps its designs, for peers that return all they have evaluated."""

    def __init__(self, case: Case, seed: int):
        self.function, self.designs = case.observed(seed), []

    def __call__(self, x):
        x = np.array(x, float, ndmin=2)
        self.designs.append(x)
        return self.function(x)


def by_pymoo(make, case, seed, keep_all=False):
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    function, (lower, upper) = Recorded(case, seed), case.bounds

    class Wrapped(Problem):
        def _evaluate(self, x, out, *positional, **keywords):
            out["F"], g = function(x)
            if g.size:
                out["G"] = g

    constraints = case.values(lower[None])[1].shape[1]
    problem = Wrapped(case.n_var, case.n_obj, constraints, xl=lower, xu=upper)
    found = minimize(problem, make(case), ("n_eval", case.evaluations), seed=seed)
    return np.vstack(function.designs)[: case.evaluations] if keep_all else found.pop.get("X")


@functools.cache
def directions(n_obj):
    from pymoo.util.ref_dirs import get_reference_directions

    if n_obj == 2:
        return get_reference_directions("uniform", 2, n_points=MAX_POINTS)
    return get_reference_directions("energy", n_obj, MAX_POINTS, seed=1)


def nsga2(case, pop_size=MAX_POINTS):
    from pymoo.algorithms.moo.nsga2 import NSGA2

    return NSGA2(pop_size)


def binary_nsga2(case):
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.operators.crossover.pntx import TwoPointCrossover
    from pymoo.operators.mutation.bitflip import BitflipMutation
    from pymoo.operators.sampling.rnd import BinaryRandomSampling

    return NSGA2(
        MAX_POINTS,
        BinaryRandomSampling(),
        crossover=TwoPointCrossover(),
        mutation=BitflipMutation(),
    )


def ctaea(case):
    from pymoo.algorithms.moo.ctaea import CTAEA

    return CTAEA(directions(case.n_obj))


def rvea(case):
    from pymoo.algorithms.moo.rvea import RVEA

    return RVEA(directions(case.n_obj))


def nsga3(case):
    from pymoo.algorithms.moo.nsga3 import NSGA3

    return NSGA3(directions(case.n_obj))


def by_pygmo(name, case, seed):
    import pygmo

    function = case.observed(seed)

    class Wrapped:
        def fitness(self, x):
            return function(x[None])[0][0]

        def get_bounds(self):
            return tuple(case.bounds)

        def get_nobj(self):
            return case.n_obj

    options = {"weight_generation": "low discrepancy"} if name == "moead" and case.n_obj > 2 else {}
    algorithm = getattr(pygmo, name)(case.evaluations // MAX_POINTS - 1, seed=seed, **options)
    first = pygmo.population(Wrapped(), MAX_POINTS, seed=seed)
    return pygmo.algorithm(algorithm).evolve(first).get_x()


def tpe(case, seed):
    import optuna

    function = Recorded(case, seed)

    def objective(trial):
        box = enumerate(zip(*case.bounds, strict=True))
        f, g = function([trial.suggest_float(f"x{k}", *ends) for k, ends in box])
        trial.set_user_attr("g", g[0].tolist())
        return f[0].tolist()

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    constrained = case.values(case.bounds[0][None])[1].size
    options = {"constraints_func": lambda trial: trial.user_attrs["g"]} if constrained else {}
    sampler = optuna.samplers.TPESampler(seed=seed, **options)
    study = optuna.create_study(directions=["minimize"] * case.n_obj, sampler=sampler)
    study.optimize(objective, case.evaluations)
    return np.vstack(function.designs)


def como_cma_es(case, seed):
    """It searches without bounds, and is evaluated at the nearest design within them."""
    import comocma

    function, (lower, upper) = Recorded(case, seed), case.bounds
    starts = np.random.default_rng(seed).uniform(lower, upper, (COMO_KERNELS, case.n_var))
    options = {"seed": seed + 1, "verbose": -9, "verb_log": 0, "CMA_diagonal": case.n_var > 60}
    kernels = comocma.get_cmas(list(starts), 0.2 * (upper - lower).mean(), inopts=options)
    search = comocma.Sofomore(kernels, list(case.reference), {"archive": False, "verb_log": 0})
    while sum(map(len, function.designs)) < case.evaluations and not search.stop():
        x = search.ask("all")
        inside = np.clip(x, lower, upper)
        penalty = ((x - inside) ** 2).sum(-1, keepdims=True)
        search.tell(x, (function(inside)[0] + penalty).tolist())
    return np.vstack(function.designs)[: case.evaluations]


PEERS = {
    "COMO-CMA-ES": como_cma_es,
    "TPE": tpe,
    "pymoo NSGA-II": functools.partial(by_pymoo, nsga2),
    "NSGA-II of 10": functools.partial(by_pymoo, lambda case: nsga2(case, 10), keep_all=True),
    "binary NSGA-II": functools.partial(by_pymoo, binary_nsga2),
    "C-TAEA": functools.partial(by_pymoo, ctaea),
    "RVEA": functools.partial(by_pymoo, rvea),
    "NSGA-III": functools.partial(by_pymoo, nsga3),
    "pygmo NSGA-II": functools.partial(by_pygmo, "nsga2"),
    "pygmo MOEA/D": functools.partial(by_pygmo, "moead"),
}
SPECIALISTS = {
    "Narrow rotated valley": ["COMO-CMA-ES", "pygmo MOEA/D"],
    "Binary variables": ["binary NSGA-II"],
    "Small budgets": ["TPE", "NSGA-II of 10"],
    "Many variables": ["pygmo NSGA-II", "COMO-CMA-ES"],
    "Infeasible barriers": ["C-TAEA", "pymoo NSGA-II"],
    "Many objectives": ["RVEA", "NSGA-III"],
    "Rotated and multimodal": ["pygmo MOEA/D", "pygmo NSGA-II"],
    "Ranges of many decades": ["pymoo NSGA-II"],
    "Noise": ["pygmo NSGA-II", "pygmo MOEA/D"],
}


def stored_scores() -> dict[tuple[str, str, int], float]:
    with SCORES.open(encoding="utf-8", newline="") as file:
        rows = csv.DictReader(file)
        return {
            (row["problem"], row["peer"], int(row["seed"])): float(row["score"]) for row in rows
        }


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    torch.set_num_threads(1)
    warnings.simplefilter("ignore")
    # pymoo makes so many objects that collecting them takes a good part of its time.
    gc.set_threshold(100_000)
    stored = stored_scores()
    for seed in range(SEEDS):
        for kind, case in cases():
            for peer in SPECIALISTS[kind]:
                if (case.label, peer, seed) in stored or (peer == "COMO-CMA-ES" and case.n_obj > 2):
                    continue
                score = case.score(PEERS[peer](case, seed))
                with SCORES.open("a", encoding="utf-8", newline="") as file:
                    csv.writer(file, lineterminator="\n").writerow(
                        [case.label, peer, seed, f"{score:.6g}"]
                    )


if __name__ == "__main__":
    main()
