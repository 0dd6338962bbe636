"""A state for PDE and SPDE: three parents, which are unit vectors, and five vacant slots."""

import numpy as np
import pytest

from tests.algorithms.steps.worked import ask, line, population, started, tell

RUNS = 400


def three_parents(algorithm, x=None):
    return started(algorithm, population([*line(3), *[(9, 9)] * 5], x, runs=RUNS))


def children(x, f):
    return population([f] * 8, runs=RUNS)._replace(x=x)


def assert_crossover(algorithm, state, CR):
    """A child is its first donor, plus at the rate CR a normal multiple of a difference."""
    trials = ask(algorithm, state)
    assert not trials[..., 3:].any()
    assert (trials[..., :3] == 1).mean((0, 1)) == pytest.approx([1 / 3] * 3, abs=0.03)
    steps = trials[..., :3][trials[..., :3] != 1]
    assert (steps != 0).mean() == pytest.approx(CR + (1 - CR) / 8, abs=0.025)
    assert steps[steps != 0].std() == pytest.approx(1, abs=0.06)


def assert_admission(algorithm, state):
    """A child is set against its first donor alone."""
    x = state.pop.x.new_tensor(ask(algorithm, state))
    of_parent_0 = (x[..., 0] == 1).numpy()
    if algorithm.admission == "dominates":
        f, wanted = (-1, 2), of_parent_0  # it dominates parent 0 and no other
    else:
        f, wanted = (0.5, 2), ~of_parent_0  # parent 0 dominates it, and no other does
    told = tell(algorithm, state, children(x, f))
    for run in np.flatnonzero(wanted.sum(-1) < 5)[:40]:
        expected = [*state.pop.x[run, :3].tolist(), *x[run, wanted[run]].tolist()]
        assert told.pop.x[run, told.pop.live[run]].tolist() == expected
        assert told.extra["parents"][run] == 3


def assert_a_full_population_chooses_new_parents(algorithm, state):
    trials = population([(-1 - i, i - 9) for i in range(8)], runs=RUNS)
    told = tell(algorithm, state, trials)
    assert (told.extra["parents"] == 4).all()
    assert (told.pop.live.sum(-1) == 4).all()
    assert (told.pop.f[:, :4] < 0).all()
