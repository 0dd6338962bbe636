"""Compare a run from graphs with the CPU's, in every design that it evaluates."""

import torch

import torchmode as tm
from tests import toys
from tests.gpu.graphs.fake_cuda import replaying

# The others replay both. These read the host in `tell`.
ONLY_ASK = {"pde", "spde", "spea", "spea2", "sms_emoa"}


def small(name, **settings):
    """An algorithm whose archive is soon full, and whose generation has few steps."""
    known = tm.algorithms.get(name).settings
    sizes = {"pop_size": 8, "archive_size": 4, "neighbours": 5}
    if known.get("batch_size") is not None:
        sizes["batch_size"] = 3
    return tm.algorithms.get(name, **{k: v for k, v in sizes.items() if k in known} | settings)


def designs(algorithm, generations, fn=toys.holed, n_var=6, noisy=False, integer=False, **options):
    """All that the objective is called with."""
    spy = toys.Spy(fn)
    options = {"seeds": 2, "generations": generations, "device": "cpu"} | options
    problem = toys.problem(spy, n_var, noisy=noisy, integer=[integer] + [False] * (n_var - 1))
    tm.optimize(problem, algorithm, **options)
    return spy.seen


def replay(algorithm, generations, **options):
    """The mock after a run, and whether that run equalled the CPU's."""
    expected = designs(algorithm, generations, **options)
    with replaying() as cuda:
        found = designs(algorithm, generations, **options)
    return cuda, torch.equal(found, expected)
