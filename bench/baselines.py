"""Are our baselines as strong as pymoo's and pygmo's? Run `python bench/baselines.py`.

Both sides get the same problem, budget, number of seeds and, but where noted, settings. It prints
the median hypervolumes as a Markdown table, with the p-value of a one-sided rank-sum test that ours
is lower. It fails if any row is significant at 5 %, after Holm's correction for their number.
"""

import argparse
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pygmo
import torch
from pymoo.algorithms.moo.gde3 import GDE3, GDE3PCD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.sampling.rnd import FloatRandomSampling
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from scipy.stats import ranksums

import torchmode as tm

GENERATIONS = 250
LEVEL = 0.05
UNCONSTRAINED = ["zdt1", "zdt3", "zdt4", "dtlz2"]
CONSTRAINED = ["tnk", "osy"]

Peer = Callable[[tm.Algorithm, str, int], np.ndarray]


def pymoo_front(algorithm: object, name: str, seed: int) -> np.ndarray:
    sizes = {"n_var": tm.problems.get(name).n_var} if name in UNCONSTRAINED else {}
    # pymoo counts the first population as a generation.
    return minimize(get_problem(name, **sizes), algorithm, ("n_gen", GENERATIONS + 1), seed=seed).F


def pymoo_nsga2(ours: tm.NSGA2, name: str, seed: int) -> np.ndarray:
    """It keeps its default of breeding again in place of a duplicate, which ours does not do."""
    crossover = SBX(prob=ours.p_c, eta=ours.eta_c)
    mutation = PM(prob=1.0, prob_var=1 / tm.problems.get(name).n_var, eta=ours.eta_m)
    return pymoo_front(NSGA2(ours.pop_size, crossover=crossover, mutation=mutation), name, seed)


def pymoo_gde3(ours: tm.GDE3, name: str, seed: int) -> np.ndarray:
    """The variant that prunes, as the paper's does, with clipping and no jitter.

    In pymoo 0.6.2 that variant crashes the process on three objectives, so there it is the default.
    """
    kind = GDE3PCD if tm.problems.get(name).n_obj == 2 else GDE3
    plain = {"gamma": None, "de_repair": "to-bounds", "sampling": FloatRandomSampling()}
    return pymoo_front(kind(ours.pop_size, F=ours.F, CR=ours.CR, **plain), name, seed)


def pygmo_moead(ours: tm.MOEADDE, name: str, seed: int) -> np.ndarray:
    """It is steady-state, so it keeps the paper's limit of 2 replacements; ours has 10."""
    problem, number = tm.problems.get(name), int(name[-1])
    if name.startswith("zdt"):
        theirs = pygmo.zdt(number, problem.n_var)
    else:
        theirs = pygmo.dtlz(number, problem.n_var, problem.n_obj)
    algorithm = pygmo.moead(
        gen=GENERATIONS,
        neighbours=ours.neighbours,
        CR=ours.CR,
        F=ours.F,
        eta_m=ours.eta_m,
        realb=ours.p_local,
        limit=2,
        seed=seed,
    )
    first = pygmo.population(theirs, ours.pop_size, seed=seed)
    return pygmo.algorithm(algorithm).evolve(first).get_f()


def cases() -> list[tuple[tm.Algorithm, Peer, str]]:
    rows: list[tuple[tm.Algorithm, Peer, str]] = []
    for name in UNCONSTRAINED:
        # pygmo needs a pop_size that a lattice of weights has.
        rows.append((tm.MOEADDE(pop_size=105 if name == "dtlz2" else 100), pygmo_moead, name))
    for ours, peer in ((tm.NSGA2(), pymoo_nsga2), (tm.GDE3(), pymoo_gde3)):
        rows += [(ours, peer, name) for name in UNCONSTRAINED + CONSTRAINED]
    return rows


def peer_volumes(
    ours: tm.Algorithm, peer: Peer, name: str, seeds: int, cache: Path | None
) -> np.ndarray:
    ref, volumes = tm.problems.get(name).reference_point, []
    for seed in range(seeds):
        path = cache and cache / f"{peer.__name__}_{name}_{seed}.npy"
        front = np.load(path) if path and path.exists() else peer(ours, name, seed)
        if path:
            np.save(path, front)
        volumes.append(float(tm.indicators.hypervolume(front, ref)))
    return np.array(volumes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--cache", type=Path, help="a folder that keeps the peers' fronts")
    options = parser.parse_args()
    if options.cache:
        options.cache.mkdir(parents=True, exist_ok=True)
    print(f"pymoo {version('pymoo')}, pygmo {pygmo.__version__}, {options.seeds} seeds\n")
    print("| Algorithm | Peer | Problem | Ours | Peer's | p (ours lower) |")
    print("|---|---|---|---|---|---|")
    p_values = []
    for ours, peer, name in cases():
        result = tm.optimize(
            name, ours, seeds=options.seeds, generations=GENERATIONS, dtype=torch.float64
        )
        mine = result.score("hypervolume").cpu().numpy()
        theirs = peer_volumes(ours, peer, name, options.seeds, options.cache)
        p_values.append(ranksums(mine, theirs, alternative="less").pvalue)
        print(
            f"| `{ours.name}` | {peer.__name__.split('_')[0]} | {name} | {np.median(mine):.5g} "
            f"| {np.median(theirs):.5g} | {p_values[-1]:.2g} |",
            flush=True,
        )
    if min(p_values) < LEVEL / len(p_values):
        raise SystemExit("One of our baselines is significantly worse than its peer.")


if __name__ == "__main__":
    main()
