"""What each part of `auto_de` is worth, on some of the problems that it was tuned on."""

import contextlib
from unittest import mock

import numpy as np

from bench.classes import cases as classes
from bench.classes.standing import our_score
from bench.suite import problems as suite
from bench.suite.revisions import volumes
from bench.timing import print_table
from torchmode.algorithms import auto_de
from torchmode.ops.components import scouts, strategy_pool
from torchmode.ops.survival import leaders

SEEDS = range(1000, 1008)
MOVES = auto_de._MOVES
CASES = {case.label: case for _, case in classes.cases(set_aside=False)}
PROBLEMS = {case.label: case.problem for case in suite.cases() if not case.set_aside}


def without(move: int) -> tuple:
    return auto_de, "_MOVES", MOVES[:move] + MOVES[move + 1 :]


# Each part is taken out on the kinds of problem that it is there for.
CHANGES = {
    "Without move 1": (without(0), ["uf4", "wfg4_m5", "s_zdt4"]),
    "Without move 2": (without(1), ["uf7", "griewanks_10", "rastrigins_10"]),
    "Without move 3": (without(2), ["valley_10_1e6", "cigar_20_1e4", "griewanks_10"]),
    "Without move 4": (without(3), ["wfg1_m2", "knapsack_250"]),
    "Without move 5": (without(4), ["dtlz3"]),
    "Without move 6": (without(5), ["r_zdt4", "griewanks_10"]),
    "Moves chosen evenly": ((strategy_pool, "_EVEN_SHARE", 0.999), ["wfg1_m2", "uf4"]),
    "All members are leaders": ((auto_de.AutoDE, "_leaders", 100), ["wfg1_m2", "uf4"]),
    "No scouts": ((auto_de, "_SCOUT_SHARE", 0), ["valley_10_1e6", "bowls_200", "wall_3"]),
    "No explorers": ((scouts, "_EXPLORERS", 99), ["dtlz3"]),
    "No surrogate": ((auto_de, "_SCREENED", 1), ["zdt1_200", "dtlz2_500"]),
    "Boxes with many objectives": ((leaders, "_MAX_OBJECTIVES_WITH_BOXES", 99), ["sphere_10"]),
    "No mutation": ((auto_de, "_MUTATED_VARIABLES", 0), ["zdt4", "uf4"]),
}


def score(label: str, change: tuple | None = None) -> float:
    """On the suite's problems the mean, so that the runs that get stuck count."""
    with mock.patch.object(*change) if change else contextlib.nullcontext():
        if label in CASES:
            return our_score(CASES[label], SEEDS)
        return float(np.mean(volumes(PROBLEMS.get(label, label), SEEDS)))


if __name__ == "__main__":
    whole = {label: score(label) for label in {one for _, on in CHANGES.values() for one in on}}
    rows = [
        [title, ", ".join(f"`{one}` {score(one, change) / whole[one]:.3f}" for one in on)]
        for title, (change, on) in CHANGES.items()
    ]
    print_table(["Change", "Ratio to the whole algorithm"], rows)
