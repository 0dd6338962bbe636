"""The papers' algorithms at their protocols, against an independent float64 implementation.

Its mean and standard deviation over 50 or 60 runs stand beside each case.
"""

import math

import pytest
import torch

import torchmode as tm

SEEDS = 12
CASES = [
    (tm.ParetoDE(), "zdt1", 25_100, "gd", 0.001189, 0.0001007),
    (tm.ParetoDE(), "zdt3", 25_100, "spread", 0.3189, 0.02675),
    (tm.ParetoDE(), "mop3", 25_100, "gd", 0.006021, 0.001349),
    (tm.MODE(), "zdt1", 25_100, "gd", 0.002784, 0.0005685),
    (tm.MODE(), "zdt3", 25_100, "gd", 0.002408, 0.0005088),
    (tm.EpsilonMyDE(epsilon=0.025), "kursawe", 5000, "gd_rss", 0.00501, 0.002049),
    (tm.EpsilonMyDE(epsilon=[0.004, 0.03]), "deb_bimodal", 5000, "gd_rss", 5.331e-5, 1.089e-5),
    (tm.EpsilonMyDE(epsilon=0.01), "kita", 25_000, "gd_rss", 5.745e-5, 1.932e-6),
    (tm.EpsilonMyDE(epsilon=0.06), "tamaki", 25_000, "gd_rss", 0.0007065, 3.667e-5),
]


@pytest.mark.parametrize(("algorithm", "problem", "budget", "indicator", "mean", "sd"), CASES)
def test_the_mean_agrees_or_is_better(algorithm, problem, budget, indicator, mean, sd):
    result = tm.optimize(problem, algorithm, seeds=SEEDS, evaluations=budget, dtype=torch.float64)
    assert result.score(indicator).mean() <= mean + 3 * sd * math.sqrt(1 / SEEDS + 1 / 50)


def test_pairwise_selection_is_slower_and_elite_mating_makes_up_some_of_it():
    pool, pairwise, elite = (
        tm.optimize("zdt1", tm.ParetoDE(selection=selection), seeds=6).score("gd").mean()
        for selection in ("pool", "pairwise", "pairwise_elite")
    )
    assert pool < elite < pairwise
    assert pairwise == pytest.approx(0.0049, rel=0.25)


def test_mode_de_leaves_plain_mode_only_when_its_first_window_opens():
    def run(window, generations):
        algorithm = tm.MODEDE(pop_size=20, period=100, window=window)
        return tm.optimize("zdt1", algorithm, generations=generations).front().x

    assert torch.equal(run(40, 4), run(0, 4))
    assert not torch.equal(run(40, 6), run(0, 6))


@pytest.mark.parametrize(("n_obj", "size"), [(2, 100), (3, 150), (5, 800)])
def test_mode_de_fills_the_papers_archive(n_obj, size):
    result = tm.optimize(tm.problems.get("dtlz2", n_obj=n_obj), "mode_de", generations=80)
    assert len(result.front()) == size


def test_a_fine_epsilon_archive_grows_and_loses_no_box():
    seen = []

    def line(x):
        seen.append(x[:, 0].double())
        return torch.stack([x[:, 0], 1 - x[:, 0]], -1)

    algorithm = tm.EpsilonMyDE(pop_size=20, epsilon=2**-20)
    result = tm.optimize(tm.Problem(line, [0.5], [1]), algorithm, generations=40)
    boxes = (torch.cat(seen) * 2**20).floor().unique()
    # A point on a box's edge dominates the box beside it, which is one point in sixteen.
    assert 700 < 0.99 * len(boxes) <= len(result.front()) <= len(boxes)
    assert result.epsilon.tolist() == [[2**-20, 2**-20]]


def test_mode_de_beats_its_plain_version_on_shifted_zdt4():
    from scipy.stats import ranksums

    enhanced, plain = (
        tm.optimize(
            "s_zdt4", tm.MODEDE(window=window), seeds=8, evaluations=120_000, dtype=torch.float64
        ).score("r2_cec2007")
        for window in (1000, 0)
    )
    assert ranksums(enhanced.cpu(), plain.cpu(), alternative="less").pvalue < 0.05
