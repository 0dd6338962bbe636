"""Small states made by hand, on which to drive an algorithm's steps.

A test of frequencies gives many runs the same state. Its tolerance is at least three standard
errors, so that it does not rest on the order of the draws.
"""

import numpy as np
import torch

import torchmode as tm
from tests import reference


def tensor(values):
    return torch.as_tensor(np.asarray(values, dtype=float))


def population(f, x=None, g=None, runs=1):
    """The same members in each run. By default member i is the unit vector e_i, and feasible."""
    x = np.eye(len(f)) if x is None else x
    g = np.zeros((len(f), 1)) if g is None else g
    x, f, g = (tensor(part).reshape(len(f), -1).repeat(runs, 1, 1) for part in (x, f, g))
    return tm.Population(x, f, g, g.sum(-1))


def line(size):
    """Objectives of which none dominates another."""
    return [(i, size - 1 - i) for i in range(size)]


def context(pop, lower=-100, upper=100, generation=1, generations=1000, **options):
    runs, _, n_var = pop.x.shape
    bounds = tm.Bounds(tensor([lower] * n_var), tensor([upper] * n_var))
    ask_key, tell_key = tm.rng.split(tm.rng.key(range(runs)), 2)
    return tm.Context(ask_key, tell_key, bounds, generation, generations, **options)


def started(algorithm, pop):
    return algorithm.init(pop, context(pop, generation=0))


def ask(algorithm, state, **options):
    """The trials [R, N, D] that follow a state or a first population."""
    state = state if isinstance(state, tm.State) else started(algorithm, state)
    trials = algorithm.ask(state, context(state.pop, **options))
    assert trials.shape == state.pop.x.shape
    return trials.numpy()


def tell(algorithm, state, trials, **options):
    state = state if isinstance(state, tm.State) else started(algorithm, state)
    return algorithm.tell(state, trials, context(state.pop, **options))


class Pool:
    """Random parents, numbered from 0, and trials, numbered from N. Odd runs have constraints."""

    def __init__(self, size=8, n_obj=2, runs=16):
        random = np.random.default_rng(0)
        self.size, self.runs = size, range(runs)
        self.x = random.random((runs, 2 * size, 3))
        # Near a plane, so that the first front is often too large to survive whole.
        self.f = random.dirichlet([1] * n_obj, (runs, 2 * size))
        self.f += random.random((runs, 2 * size, 1)) ** 4 / 2
        self.f *= 10.0 ** np.arange(n_obj)
        self.g = (random.random((runs, 2 * size, 2)) - 0.7).clip(0)
        self.g[::2] = 0
        self.violation = self.g.sum(-1)
        parts = [tensor(part).chunk(2, 1) for part in (self.x, self.f, self.g, self.violation)]
        self.parents, self.trials = (
            tm.Population(*(part.contiguous() for part in half))
            for half in zip(*parts, strict=True)
        )

    def told(self, algorithm):
        return tell(algorithm, self.parents, self.trials)

    def numbers(self, pop, run):
        """Who the live members of `pop` are, slot by slot."""
        live = pop.live[run]
        numbers = [self.x[run].tolist().index(x) for x in pop.x[run, live].tolist()]
        assert pop.f[run, live].tolist() == self.f[run, numbers].tolist()
        return numbers

    def assert_holds(self, pop, expected):
        """`pop` has the members `expected(run)`, in any order."""
        for run in self.runs:
            assert sorted(self.numbers(pop, run)) == sorted(expected(run)), f"run {run}"

    def assert_replaced(self, pop, wins):
        """Each slot holds its trial if `wins(run, trial, parent)`, and else its parent."""
        for run in self.runs:
            pairs = [(i + self.size, i) for i in range(self.size)]
            assert self.numbers(pop, run) == [t if wins(run, t, p) else p for t, p in pairs]

    def beats(self, run, one, other):
        f, violation = self.f[run], self.violation[run]
        return reference.beats(f[one], violation[one], f[other], violation[other])

    def feasible(self, run):
        return np.flatnonzero(self.violation[run] == 0)

    def survivors(self, run, dropped=(), prune=False):
        """The best N by rank and crowding, of all but the `dropped`."""
        rest = np.array([i for i in range(2 * self.size) if i not in dropped])
        f, violation = self.f[run, rest], self.violation[run, rest]
        return rest[reference.survivors(f, reference.ranks(f, violation), self.size, prune)]

    def dominated(self, run, rival=None):
        """The losers when each trial meets `rival(trial)`, by default its parent."""
        trials = range(self.size, 2 * self.size)
        pairs = [(t, rival(t) if rival else t - self.size) for t in trials]
        pairs += [(other, one) for one, other in pairs]
        return {other for one, other in pairs if self.beats(run, one, other)}

    def crowding_archive(self, run, size):
        """The archive after the parents, and then the trials, have been offered to it."""
        kept, feasible = np.array([], int), self.feasible(run)
        for newcomers in (feasible[feasible < self.size], feasible[feasible >= self.size]):
            offered = np.concatenate([kept, newcomers])
            kept = offered[reference.crowding_archive(self.f[run, offered], size)]
        return kept


def assert_copies_go_first(algorithm):
    """Copies of the two ends have infinite crowding distances, yet the inner members stay."""
    trials = population([(9, 9), (0, 3), (3, 0), (9, 9)], x=-np.eye(4))
    state = tell(algorithm, population(line(4)), trials)
    assert sorted(state.pop.x[0].tolist()) == sorted(np.eye(4).tolist())


def assert_a_tie_keeps_the_parent(algorithm):
    """One of five must go, and (2, 8) and (8, 2) are equally crowded."""
    parents = population([(0, 10), (2, 8), (5, 5), (10, 0)])
    trials = population([(20, 20), (8, 2), (20, 20), (20, 20)])
    assert sorted(tell(algorithm, parents, trials).pop.f[0].tolist()) == parents.f[0].tolist()
