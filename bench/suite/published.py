"""`auto_de` at the three smaller papers' budgets, against their best published mean distances."""

import csv
from importlib.resources import files

import torch

import torchmode as tm
from bench.timing import print_table

SEEDS = 30
PAPERS = ("madavan_2002", "xue_2003", "santana_coello_2005")
SHORT_BUDGETS = {(PAPERS[2], "kursawe"): 5000, (PAPERS[2], "deb_bimodal"): 5000}


def best_published() -> dict[tuple[str, str, str], tuple[float, str]]:
    best: dict[tuple[str, str, str], tuple[float, str]] = {}
    for paper in PAPERS:
        table = files("torchmode.study.published").joinpath(f"data/{paper}.csv").read_text("utf-8")
        for row in csv.DictReader(table.splitlines()):
            if row["indicator"] in ("gd", "gd_rss"):
                key = (paper, row["problem"], row["indicator"])
                figure = (float(row["mean"]), row["algorithm"])
                best[key] = min(best.get(key, figure), figure)
    return best


def floor(problem: tm.Problem, indicator: str) -> float:
    """About what 100 points on the true front score against its sample."""
    front = problem.pareto_front()
    gap = torch.cdist(front[:: len(front) // 100], front).topk(2, largest=False).values[:, 1]
    return (
        float(gap.median())
        / (4 if problem.n_obj == 2 else 2.5)
        / (10 if indicator == "gd_rss" else 1)
    )


if __name__ == "__main__":
    rows = []
    for (paper, name, indicator), (figure, algorithm) in best_published().items():
        problem = tm.problems.get(
            name, **({"n_var": 30} if (paper, name) == (PAPERS[1], "zdt6") else {})
        )
        budget = SHORT_BUDGETS.get((paper, name), 25_000 if paper == PAPERS[2] else 25_100)
        result = tm.optimize(
            problem, "auto_de", seeds=SEEDS, dtype=torch.float64, evaluations=budget
        )
        ours, lowest = float(result.score(indicator).mean()), floor(problem, indicator)
        verdict = (
            "beaten" if ours <= figure else "below the floor" if figure < lowest else "**missed**"
        )
        rows.append(
            [
                paper,
                f"`{name}`",
                f"{figure:.3g}, `{algorithm}`",
                f"{ours:.3g}",
                f"{lowest:.1g}",
                verdict,
            ]
        )
    print_table(["Paper", "Problem", "Best published", "`auto_de`", "Floor", ""], rows)
