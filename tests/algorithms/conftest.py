import pytest

import torchmode as tm


@pytest.fixture(params=tm.algorithms.names())
def name(request):
    """Every registered algorithm: a new one is under the contract by being added."""
    return request.param


@pytest.fixture
def algorithm(name):
    """With one step to a generation. tests/run/test_steps.py has the smaller steps."""
    steps = {"batch_size": None} if "batch_size" in tm.algorithms.get(name).settings else {}
    return tm.algorithms.get(name, pop_size=20, **steps)
