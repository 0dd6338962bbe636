"""Does automatic ε reach the wanted size, and is its front as good as a well-chosen ε's?"""

import torch

import torchmode as tm
from bench.timing import print_table

SEEDS, WANTED = 30, 100
# The ε-MyDE paper's problems and budgets, with an ε that was chosen for each to keep 100 points.
CHOSEN = {
    "kursawe": (5000, 0.025),
    "deb_bimodal": (5000, [0.004, 0.03]),
    "kita": (25_000, 0.01),
    "tamaki": (25_000, 0.06),
    "speed_reducer": (25_000, [10, 0.04]),
}
OTHERS = ["zdt1", "zdt3", "zdt6", "mop1", "mop5", "tnk", "welded_beam", "dtlz2", "dtlz7"]


def cells(problem: tm.Problem, algorithm: str) -> list[str]:
    budget, epsilon = CHOSEN.get(problem.name, (25_000, None))

    def run(**settings: object) -> tm.Result:
        chosen = tm.algorithms.get(algorithm, **settings)
        return tm.optimize(problem, chosen, seeds=SEEDS, evaluations=budget, dtype=torch.float64)

    steered = run()
    size = steered.mask.sum(-1)
    near = ((size - WANTED).abs() <= 0.25 * WANTED).float().mean()
    ratio = ""
    if epsilon is not None:
        ours, theirs = (r.score("hypervolume").median() for r in (steered, run(epsilon=epsilon)))
        ratio = f"{ours / theirs:.4f}"
    return [f"{size.min()}–{size.max()}", f"{near:.0%}", ratio]


if __name__ == "__main__":
    problems = [*map(tm.problems.get, [*CHOSEN, *OTHERS]), tm.problems.get("dtlz2", n_obj=5)]
    columns = ["size", "within 25 %", "hypervolume ratio"]
    print_table(
        ["Problem", *(f"{name}: {column}" for name in ("ε-MyDE", "ε-MOEA") for column in columns)],
        [[f"`{p.name}`", *cells(p, "epsilon_myde"), *cells(p, "epsilon_moea")] for p in problems],
    )
