"""A huge penalty in an objective, and a front that float32 cannot resolve."""

import math

import numpy as np
import pytest
import torch

import torchmode as tm
from torchmode.results.penalties import smallest_penalty

QUIET = pytest.mark.filterwarnings("ignore:The objective loss")


def ridge(penalty, n_var=3, below=0.1, sign=1):
    def objectives(x):
        g = 1 + 9 * x[:, 1:].mean(-1)
        loss = torch.where(x[:, 0] < below, penalty, g * (1 - (x[:, 0] / g).sqrt()))
        return torch.stack([x[:, 0], sign * loss], -1)

    names = ["cost", "loss"]
    return tm.Problem(objectives, [0] * n_var, 1, [False, sign < 0], objective_names=names)


def bowls(offsets, apart=1):
    def objectives(x):
        return np.column_stack([(x**2).sum(-1), ((x - apart) ** 2).sum(-1)]) + offsets

    return tm.Problem.from_numpy(objectives, [-100] * 3, 100)


@pytest.mark.parametrize(
    ("penalty", "sign"), [(1e6, 1), (9999, 1), (1e6, -1), (1234567, 1), (3.4e38, 1)]
)
def test_a_penalty_among_the_first_designs_is_named_once(penalty, sign):
    with pytest.warns(UserWarning, match="objective loss .* return NaN") as caught:
        tm.optimize(ridge(penalty, sign=sign), "moead_de", generations=2)
    assert len(caught) == 1


def test_a_penalty_that_only_the_search_finds_is_named_too():
    problem = ridge(1e6, below=1e-3)
    tm.optimize(problem, "pareto_de", seeds=[1], generations=0)
    with pytest.warns(UserWarning, match="objective loss .* is 1e\\+06"):
        tm.optimize(problem, "pareto_de", seeds=[1], generations=60)


@QUIET
def test_stall_and_pick_treat_a_penalty_as_a_failure():
    def run(penalty):
        return tm.optimize(ridge(penalty, 12), seeds=2, stop=tm.Stall(20, 1e-3))

    marked, failed = run(1e6), run(math.nan)
    volumes = [result.score("hypervolume", ref=[1.1, 1.1]) for result in (marked, failed)]
    assert (volumes[0] > 0.95 * volumes[1]).all()
    for seed in marked.seeds:
        assert marked.front(seed).f.max() == 1e6
        assert marked.front(seed).pick().f[0].item() == pytest.approx(0.44, abs=0.1)


@pytest.mark.parametrize("size", [100, 2000])
def test_heavy_tails_are_no_penalty(size):
    u = np.random.default_rng(size).random((200, size))
    tails = [
        1 / u,
        1 / u**2,
        1 / u**4,
        np.exp(40 * u),
        1e4 * np.tan(np.pi * u),
        np.exp(1 / (u + 0.02)),
    ]
    tails += [10 ** np.floor(12 * u), np.minimum(np.exp(100 * u), 1e12)]
    assert not any(smallest_penalty(values) for tail in tails for values in tail)


@pytest.mark.parametrize("offset", [1e6, 1e8])
def test_a_front_that_float32_blurs_is_named(offset):
    with pytest.warns(UserWarning, match="objective f1 .* float32 has steps .*float64"):
        tm.optimize(bowls([offset, 0]), "pareto_de", generations=120)
    result = tm.optimize(bowls([offset, 0]), "pareto_de", generations=120, dtype=torch.float64)
    assert len(result.front()) == 100


def test_objectives_that_agree_leave_one_design_without_a_warning():
    result = tm.optimize(bowls([1, 100], apart=0), "pareto_de", generations=150)
    assert result.front().f.unique(dim=0).tolist() == [[1, 100]]
