import pytest
import torch

import torchmode as tm
from tests import toys


@pytest.mark.parametrize(
    ("lower", "upper", "integer", "message"),
    [
        (1, 1 + 1e-9, False, "too narrow for float32"),
        (0, 2**25, True, "integers too large for float32"),
        (0, 1e39, False, "too large for float32"),
    ],
)
def test_a_range_that_float32_cannot_hold_is_named(lower, upper, integer, message):
    names = ["width", "depth"]
    problem = tm.Problem(
        toys.bowls, [0, lower], [1, upper], integer=[False, integer], variable_names=names
    )
    with pytest.raises(ValueError, match=f"'depth'.*{message}.*dtype=torch.float64"):
        tm.optimize(problem, generations=1, dtype=torch.float32)
    toys.assert_true(tm.optimize(problem, generations=1, dtype=torch.float64), problem)


def test_a_fixed_value_that_float32_lacks_is_named():
    problem = tm.Problem(toys.bowls, [0, 0.1], [1, 0.1])
    with pytest.warns(UserWarning, match="'x2'.*a value that float32 lacks"):
        tm.optimize(problem, generations=1, dtype=torch.float32)
    assert (tm.optimize(problem, generations=1, dtype=torch.float64).x[..., 1] == 0.1).all()
