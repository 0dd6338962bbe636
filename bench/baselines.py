"""Are our baselines as strong as those of other libraries? Run `python -m bench.baselines`.

Both sides get the same problem, budget and settings. It prints by how much our median hypervolume
differs from the peer's, and fails if one is lower by more than 1 %. The peers are slow, so their
scores are kept in baseline_scores.json. `--peer-seeds` adds to them.
"""

import argparse
import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from scipy.stats import ranksums

import torchmode as tm
from bench import baseline_peers as peers

SCORES = Path(__file__).with_name("baseline_scores.json")
TOLERANCE = 0.01
PROBLEMS = ["zdt1", "zdt4", "uf1", "dtlz2", "osy"]
# Our algorithm, its peer, and the settings in which ours then leaves its defaults.
PAIRS = [
    ("nsga2", peers.pygmo_nsga2, {}),
    ("nsga2", peers.pymoo_nsga2, {}),
    ("moead_de_2009", peers.pygmo_moead, {}),
    ("moead_de_2009", peers.pygmo_moead, {"normalize": False}),
    ("moead_de", peers.pygmo_moead, {}),
    ("spea2", peers.pymoo_spea2, {}),
    ("nsga3", peers.pymoo_nsga3, {}),
    ("sms_emoa", peers.pymoo_sms_emoa, {}),
    ("gde3", peers.pymoo_gde3, {}),
    ("nsde", peers.pymoo_nsde, {"strategy": "rand/1", "F": 0.5, "CR": 0.7}),
    ("epsilon_moea", peers.platypus_epsilon_moea, {}),
]


class Case(NamedTuple):
    name: str
    peer: Callable[[tm.Algorithm, tm.Problem, int], np.ndarray]
    settings: dict[str, object]
    problem: tm.Problem

    @property
    def library(self) -> str:
        return self.peer.__name__.split("_")[0]

    @property
    def label(self) -> str:
        return f"{self.name} {self.library} {self.problem.name}"

    def algorithm(self) -> tm.Algorithm:
        """Ours, at its defaults wherever the peer can take them."""
        two_objectives = self.problem.n_obj == 2
        settings: dict[str, object] = {}
        if self.name.startswith("moead") and not two_objectives:
            settings = {"pop_size": 105}  # pygmo needs a size that a lattice of weights has
        elif self.name == "epsilon_moea":
            settings = {"epsilon": 0.0075 if two_objectives else 0.06}  # about 100 boxes
        return tm.algorithms.get(self.name, **settings, **self.settings)


def cases(problems: list[str]) -> Iterator[Case]:
    for name, peer, settings in PAIRS:
        for problem in problems:
            case = Case(name, peer, settings, tm.problems.get(problem))
            if problem != "osy" or case.library == "pymoo":  # the one with constraints
                yield case


def peer_volumes(case: Case, seeds: int) -> list[float]:
    """The stored scores, after running those of the first `seeds` that are missing."""
    stored = json.loads(SCORES.read_text(encoding="utf-8"))
    volumes = stored.setdefault(case.label, [])
    for seed in range(len(volumes), seeds):
        front = case.peer(case.algorithm(), case.problem, seed)
        volume = tm.indicators.hypervolume(front, case.problem.reference_point)
        volumes.append(round(float(volume), 5))
        lines = (f"{json.dumps(label)}: {json.dumps(scores)}" for label, scores in stored.items())
        SCORES.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    return volumes


def our_volumes(case: Case, seeds: int) -> np.ndarray:
    options = {"generations": peers.GENERATIONS, "dtype": torch.float64}
    result = tm.optimize(case.problem, case.algorithm(), seeds=seeds, **options)
    return result.score("hypervolume").cpu().numpy()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="our algorithms; all by default")
    parser.add_argument("--problems", nargs="+", choices=PROBLEMS, default=PROBLEMS)
    parser.add_argument("--seeds", type=int, default=51, help="our runs")
    parser.add_argument("--peer-seeds", type=int, default=1, help="the fewest runs of a peer")
    options = parser.parse_args()
    print(
        "| Algorithm | Peer | Problem | Ours | Peer's | Its seeds | Difference | p (ours lower) |"
    )
    print("|---|---|---|--:|--:|--:|--:|--:|")
    behind = []
    for case in cases(options.problems):
        if options.names and case.name not in options.names:
            continue
        ours, theirs = our_volumes(case, options.seeds), peer_volumes(case, options.peer_seeds)
        our_median, their_median = np.median(ours), np.median(theirs)
        difference = f"{our_median / their_median - 1:+.1%}" if their_median else ""
        p_value = ranksums(ours, theirs, alternative="less").pvalue
        print(
            f"| `{case.name}` {case.settings or ''} | {case.library} | {case.problem.name} "
            f"| {our_median:.5g} "
            f"| {their_median:.5g} | {len(theirs)} | {difference} | {p_value:.2g} |",
            flush=True,
        )
        if our_median < (1 - TOLERANCE) * their_median:
            behind.append(case.label)
    if behind:
        raise SystemExit(f"More than {TOLERANCE:.0%} below the peer: {', '.join(behind)}.")


if __name__ == "__main__":
    main()
