"""Print the default's median score over that of the best peer, for each problem of each class."""

import argparse
import collections

import numpy as np

import torchmode as tm
from bench.classes.cases import Case, cases
from bench.classes.peers import stored_scores
from bench.timing import print_table

SEEDS = range(100, 111)  # none of them was used in tuning


def our_score(case: Case, seeds: range = SEEDS) -> float:
    options = {"integer": case.integer, "noisy": bool(case.noise)}
    problem = tm.Problem.from_numpy(case.observed(seeds[0]), *case.bounds, **options)
    result = tm.optimize(problem, seeds=seeds, evaluations=case.evaluations, compile=True)
    return float(np.median([case.score(result.front(seed).x) for seed in seeds]))


def peer_medians(case: Case) -> dict[str, float]:
    scores = collections.defaultdict(list)
    for (label, peer, _), score in stored_scores().items():
        if label == case.label:
            scores[peer].append(score)
    return {peer: float(np.median(own)) for peer, own in scores.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuned-on", action="store_true", help="leave out the set-aside problems")
    for set_aside in (False,) if parser.parse_args().tuned_on else (False, True):
        rows = []
        for kind, case in cases(set_aside):
            ours, peers = our_score(case), peer_medians(case)
            best = max(peers, key=peers.get)
            ratios = [
                f"{ours / peers[p]:.3f}" if peers[p] else "∞" for p in (best, "TPE") if p in peers
            ]
            rows.append([kind, f"`{case.label}`", f"{ours:.4g}", best, *[*ratios, ""][:2]])
        part = "Set aside" if set_aside else "Tuned on"
        print_table([part, "Problem", "Score", "Best peer", "Ratio", "To TPE"], rows)


if __name__ == "__main__":
    main()
