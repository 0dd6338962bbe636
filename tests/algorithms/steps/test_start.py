import numpy as np
import pytest

import torchmode as tm
from tests.algorithms.steps.worked import (
    context,
    line,
    population,
)


def test_the_first_population_is_uniform_within_the_bounds():
    x = tm.GDE3(pop_size=50).start(context(population(line(3), runs=40), lower=2, upper=6))
    assert x.shape == (40, 50, 3)
    assert np.quantile(x.numpy(), [0, 0.25, 0.5, 1]) == pytest.approx([2, 3, 4, 6], abs=0.1)
