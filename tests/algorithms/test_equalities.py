"""Equality constraints, for every registered algorithm."""

import pytest
import torch

import torchmode as tm
from tests import toys
from tests.equalities import CASES
from tests.toys import assert_same_runs, assert_true
from torchmode.run import memory


@pytest.mark.parametrize("case", ["line", "sine"])
def test_an_infeasible_start_ends_in_a_spread_front(name, case, device):
    problem, algorithm = CASES[case].problem(), tm.algorithms.get(name, pop_size=50)
    start = [[k / 200, k % 7 / 70] for k in range(50)]
    assert (problem.evaluate(start).h.abs() > 0.1).all()
    result = tm.optimize(problem, algorithm, seeds=2, generations=40, initial=start, device=device)
    assert_true(result, problem)
    volume, extent = CASES[case].quality(result)
    assert volume.mean() > 0.8
    assert extent.mean() > 0.6
    assert (result.mask.sum(-1) >= 10).all()


def test_a_seed_is_the_same_alone_and_chunked(algorithm, device, monkeypatch):
    def run(seeds):
        problem = toys.problem(toys.waved)
        return tm.optimize(problem, algorithm, seeds=seeds, generations=6, device=device)

    batch = run([4, 9, 2])
    assert batch.feasible.all()
    monkeypatch.setattr(memory, "runs_per_chunk", lambda *arguments: 2)
    assert_same_runs(run([2, 4, 9]), batch)


def test_an_impossible_equality_leaves_nothing_feasible(algorithm):
    problem = toys.problem(lambda x: (toys.bowls(x), None, x[:, :1] + x[:, 1:2] - 2.5))
    result = tm.optimize(problem, algorithm, generations=3, dtype=torch.float32)
    assert not result.feasible.any()
    assert result.least_violating().violation == pytest.approx(0.5 - 1e-4)
