"""Print how the default stands against the stored peers, and what shuffling options changes."""

import json
import random
from typing import Any

import numpy as np
from scipy.stats import mannwhitneyu

import torchmode as tm
from bench.mixed.peers import SCORES
from bench.mixed.problems import CASES, EVALUATIONS, SEEDS, Case, Design
from bench.timing import print_table


def scores(case: Case) -> list[float]:
    """The hypervolume of the front that each seed returns."""
    problem = tm.Problem.from_variables(
        case.fn, case.variables, list(case.objectives), constraints=case.constraints
    )
    result = tm.optimize(problem, seeds=SEEDS, evaluations=EVALUATIONS)
    return [case.hypervolume(result.front(seed).f.numpy()) for seed in result.seeds]


def shuffled(case: Case) -> Case:
    """The options of each `Choice`, listed in another order."""
    sample = random.Random(1).sample
    choices = {name: one for name, one in case.variables.items() if isinstance(one, tm.Choice)}
    listed = {name: sample(one.options, len(one.options)) for name, one in choices.items()}
    return case._replace(variables=case.variables | {n: tm.Choice(listed[n]) for n in listed})


def renamed(case: Case) -> Case:
    """The shuffled options under their numbers, so that their names' order changes too."""
    listed: dict[str, Any] = shuffled(case).variables
    choices = {name: one.options for name, one in listed.items() if isinstance(one, tm.Choice)}

    def fn(design: Design) -> dict[str, float]:
        return case.fn(design | {name: options[design[name]] for name, options in choices.items()})

    numbered = {name: tm.Choice(range(len(options))) for name, options in choices.items()}
    return case._replace(fn=fn, variables=case.variables | numbered)


def main() -> None:
    peers, rows = json.loads(SCORES.read_text()), []
    for name, case in CASES.items():
        ours, other_names = scores(case), scores(renamed(case))
        theirs = [np.median(peer[name]) for peer in peers.values()]
        medians = [*theirs, *map(np.median, (ours, scores(shuffled(case)), other_names))]
        ratio, p = np.median(ours) / max(theirs), mannwhitneyu(ours, other_names).pvalue
        rows.append([name, *(f"{value:.4f}" for value in medians), f"{p:.2f}", f"{ratio:.3f}"])
    header = ["problem", *peers, "default", "shuffled", "renamed", "p (renamed)", "default / best"]
    print_table(header, rows)


if __name__ == "__main__":
    main()
