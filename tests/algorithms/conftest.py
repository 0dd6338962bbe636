import pytest

import torchmode as tm


@pytest.fixture(params=tm.algorithms.names())
def name(request):
    """Every registered algorithm: a new one is under the contract by being added."""
    return request.param


@pytest.fixture
def algorithm(name):
    return tm.algorithms.get(name, pop_size=20)
