"""A function's further outputs travel with its values."""

import pytest
import torch

import torchmode as tm
from torchmode.problem.evaluation.outputs import MalformedOutputError, Outputs
from torchmode.problem.evaluation.values import extras_of

X = torch.tensor([[[0.0], [1.0]], [[2.0], [3.0]]])


def one(x):
    if x[0] == 2:
        raise OSError("no mesh")
    return Outputs((x[0], -x[0]), {"cells": int(10 * x[0])})


def many(x):
    if (x == 2).any():
        raise OSError("no mesh")
    return Outputs(torch.cat([x, -x], -1), {"cells": (10 * x[:, 0]).long()})


@pytest.mark.parametrize(("make", "fn"), [(tm.Problem.from_function, one), (tm.Problem, many)])
def test_extras_have_the_shape_of_the_designs_and_none_for_a_failure(make, fn):
    problem = make(fn, [0], [3], on_error="fail")
    assert extras_of(problem.evaluate(X[:1]))["cells"].tolist() == [[0, 10]]
    values = problem.evaluate(X)
    assert len(values) == 3
    assert extras_of(values)["cells"].tolist() == [[0, 10], [None, 30]]


@pytest.mark.parametrize("make", [tm.Problem.from_function, tm.Problem])
def test_a_malformed_output_is_no_failed_design(make):
    def misspelt(x):
        raise MalformedOutputError("no key 'mass'")

    with pytest.raises(MalformedOutputError, match="mass"):
        make(misspelt, [0], [3], on_error="fail", n_obj=2).evaluate(X)
