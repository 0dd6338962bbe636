"""Small problems for the tests, and ways to compare what comes of them."""

import torch

import torchmode as tm


def bowls(x, n_obj=2):
    """Squared distances to `n_obj` points. Plain arithmetic, so any row gives the same bits."""
    centres = [0.2 + 0.6 * m / max(1, n_obj - 1) for m in range(n_obj)]
    pulls = [
        sum((x[:, d] - (c if (d + m) % 3 else 1 - c * c)) ** 2 for d in range(x.shape[1]))
        for m, c in enumerate(centres)
    ]
    return torch.stack(pulls, -1)


def fenced(x):
    """Two bowls, with a third of the box infeasible."""
    return bowls(x), torch.stack([0.8 - x[:, 0] - x[:, 1], x[:, 2] - 0.9], -1)


def holed(x):
    """Three bowls with a constraint, and NaN over part of the box."""
    return bowls(x, 3).masked_fill(x[:, :1] > 0.7, torch.nan), 0.1 - x[:, 1:2]


def problem(fn=bowls, n_var=3, **options):
    return tm.Problem(fn, [0.0] * n_var, [1.0] * n_var, **options)


class Spy:
    """An objective that keeps every design it was given."""

    def __init__(self, fn=bowls):
        self.fn, self.calls = fn, []

    def __call__(self, x):
        self.calls.append(x.clone())
        return self.fn(x)

    @property
    def seen(self):
        return torch.cat(self.calls)


def assert_same_runs(one, other, seeds=None):
    """The same bits for each of `seeds`, or for every seed of `one`."""
    for seed in one.seeds if seeds is None else seeds:
        mine, theirs = one.front(seed), other.front(seed)
        assert torch.equal(mine.x, theirs.x), f"designs of seed {seed}"
        assert torch.equal(mine.f, theirs.f), f"objectives of seed {seed}"
        rows = one.seeds.index(seed), other.seeds.index(seed)
        assert one.evaluations[rows[0]] == other.evaluations[rows[1]]
        assert one.failures[rows[0]] == other.failures[rows[1]]


def assert_true(result, problem):
    """Each front is feasible, non-dominated, free of repeats and what the problem gives."""
    signs = 1 - 2 * torch.tensor(problem.maximize).to(result.f)
    for seed in result.seeds:
        front = result.front(seed)
        if not len(front):
            continue
        values, x = problem.evaluate(front.x), front.x.cpu().double()
        assert torch.equal(values.f, front.f)
        assert front.f.isfinite().all()
        assert (values.g <= 0).all()
        assert (values.h.abs() <= problem.tolerance).all()
        assert ((problem.lower <= x) & (x <= problem.upper)).all()
        assert len(x.unique(dim=0)) == len(x)
        a, b = (front.f * signs)[:, None], (front.f * signs)[None]
        assert not ((a <= b).all(-1) & (a < b).any(-1)).any()


def waved(x):
    """Two bowls on a surface that no quadratic fits, with an inequality and NaN in one corner."""
    h = x[:, 1] - 0.2 - x[:, 0] * x[:, 0] * x[:, 0] * x[:, 2]
    return bowls(x).masked_fill(x[:, :1] > 0.9, torch.nan), 0.05 - x[:, 2:], h[:, None]


def drive(optimizer, fn, generations):
    """Ask and tell so many times, or until the budget is spent."""
    for _ in range(generations):
        if not optimizer.done:
            optimizer.tell(*problem(fn).evaluate(optimizer.ask()))
    return optimizer


VARIABLES = {
    "wall": tm.Real(0.5, 4),
    "damping": tm.Real(1e-6, 1, log=True),
    "ribs": tm.Integer(1, 12),
    "bore": tm.Ordered([20, 25, 32]),
    "finish": tm.Ordered(["rough", "fine"]),
    "material": tm.Choice(["steel", "alu", "cfrp"]),
    "coated": tm.Binary(),
}


def bracket(design):
    """Two objectives, a constraint and extra outputs, from variables of every type."""
    density, strength = {"steel": (8, 9), "alu": (3, 3), "cfrp": (2, 1)}[design["material"]]
    size = design["wall"] * design["ribs"]
    bonus = design["coated"] + {"rough": 0, "fine": 1}[design["finish"]] - design["damping"]
    return {
        "mass": density * size + design["bore"],
        "life": strength * size * design["bore"] + bonus,
        "overstress": 3 - size,
        "cells": 10 * design["ribs"],
        "folder": f"{design['material']}/{design['wall']:.3f}",
    }


def named(fn=bracket, variables=VARIABLES, **options):
    options = {"constraints": ["overstress"]} | options
    return tm.Problem.from_variables(fn, variables, {"mass": "min", "life": "max"}, **options)
