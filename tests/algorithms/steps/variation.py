"""Checks that trials are made as a definition says, whichever random numbers were drawn."""

import itertools

import numpy as np
import pytest

from tests.algorithms.steps.worked import ask, line, population
from tests.reference_draws import STRATEGIES


def assert_differential(kind, *, forced, strategy="rand/2", K=None, best=None, **settings):
    """Each trial mixes its parent, at the rate CR, with a repaired mutant of distinct others."""
    size, n_var, F, CR = 6, 4, 0.6, 0.3
    x = np.random.default_rng(0).random((size, n_var))
    algorithm = kind(
        pop_size=size, F=F, CR=CR, strategy=strategy, bound_rule="midpoint", **settings
    )
    f = line(size) if best is None else [(i != best, i != best) for i in range(size)]
    trials = ask(algorithm, population(f, x, runs=200), lower=0, upper=1)
    count, mutant = STRATEGIES[strategy]
    for i, parent in enumerate(x):
        donors = np.array(list(itertools.permutations(set(range(size)) - {i}, count)))
        mutants = mutant(parent, x[donors.T], x[best or 0], F, K or F)
        clipped = mutants.clip(0, 1)
        mutants = np.where(mutants == clipped, mutants, (clipped + parent) / 2)
        made = trials[:, i, None]
        assert ((abs(made - mutants) < 1e-12) | (made == parent)).all(-1).any(-1).all()
    crossed = {True: (1 - CR) / n_var, False: 0, "if a copy": (1 - CR) ** n_var / n_var}[forced]
    assert (trials != x).mean() == pytest.approx(CR + crossed, abs=0.025)
    assert (trials != x).any(-1).all() == bool(forced)


def donors_of(trials):
    """r1, r2 and r3 of the mutants e_r1 + 0.5 (e_r2 - e_r3) of unit vectors: [R, N, 3]."""
    found = np.stack([trials == value for value in (1, 0.5, -0.5)], -2)
    assert (found.sum(-1) == 1).all()
    return found.argmax(-1)


def shares(members, size):
    return np.bincount(members.ravel(), minlength=size) / members.size


def tournament_shares(size, beats):
    """How often each member wins among two distinct random ones, if a coin settles a tie."""
    wins = np.zeros(size)
    for one, other in itertools.permutations(range(size), 2):
        wins[one] += 1 if beats(one, other) else 0 if beats(other, one) else 0.5
    return wins / wins.sum()


def assert_polynomial_mutation(kind, **no_crossover):
    """Far from the bounds, the mean step is 1 / (eta_m + 2) of the range."""
    algorithm = kind(pop_size=6, p_m=0.3, eta_m=8, **no_crossover)
    steps = ask(algorithm, population(line(6), np.zeros((6, 8)), runs=200)) / 200
    assert (steps != 0).mean() == pytest.approx(0.3, abs=0.02)
    assert abs(steps[steps != 0]).mean() == pytest.approx(1 / 10, abs=0.007)


def assert_simulated_binary_crossover(kind, **settings):
    """Parents at -1 and 1 have children at ±β, and the mean of |log β| is 1 / (eta_c + 1)."""
    pop = population(line(6), np.outer([1, -1] * 3, np.ones(8)), runs=800)
    always, sometimes = (
        abs(ask(kind(pop_size=6, p_c=p_c, eta_c=3, p_m=0, **settings), pop)) for p_c in (1, 0.4)
    )
    assert (sometimes != 1).sum() / (always != 1).sum() == pytest.approx(0.4, abs=0.05)
    assert abs(np.log(always[always != 1])).mean() == pytest.approx(1 / 4, abs=0.02)
