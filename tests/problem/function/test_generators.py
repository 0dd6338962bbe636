"""Copies of a random generator in worker processes do not repeat each other in silence."""

import copy
import functools
import random

import numpy as np
import pytest
import torch

import torchmode as tm
from torchmode.problem.function.generators import Generators

DRAWS = [
    functools.partial(np.random.Generator.random, np.random.default_rng(0)),
    functools.partial(np.random.RandomState.rand, np.random.RandomState(0)),
    functools.partial(random.Random(0).gammavariate, 1, 1),
    functools.partial(torch.rand, 1, generator=torch.Generator()),
]


@pytest.mark.parametrize("draw", DRAWS)
def test_each_kind_of_generator_is_watched_and_reseeded(draw):
    one, other = copy.deepcopy(draw), copy.deepcopy(draw)
    generators = Generators(one)
    assert not generators.drawn()
    assert one() == other()
    assert generators.reseed(generators.drawn())
    assert one() != other()
    assert not generators.drawn()


def values(fn, **options):
    problem = tm.Problem.from_function(fn, [0], [1], workers=2, **options)
    return problem.evaluate(np.zeros((20, 1))).f.flatten()


def test_noise_differs_between_workers(own_module):
    source = "import numpy as np\nnp.random.seed(0)\nrng = np.random.default_rng(0)\n"
    model = own_module("model", source + "def f(x):\n    return rng.random(), np.random.rand()")
    assert len(values(model.f, noisy=True).unique()) == 40
    with pytest.warns(RuntimeWarning, match="each worker process has a copy.*noisy=True"):
        assert len(values(model.f).unique()) == 38


def test_a_generator_that_is_only_held_or_seeded_in_the_call_gives_no_warning():
    held = np.random.default_rng(0)

    def fn(x):
        random.seed(1)
        return random.random() + copy.deepcopy(held).random()

    assert (values(fn) == random.Random(1).random() + np.random.default_rng(0).random()).all()
