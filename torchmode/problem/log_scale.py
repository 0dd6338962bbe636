"""From the logarithms that algorithms search to the values of their variables."""

import math

import torch
from torch import Tensor

from torchmode._utils.tensors import dtype_name
from torchmode.problem.problem import Problem

# Rounding to these makes a value come back as it was written: 0.001, not 0.0010000000000000002.
_DIGITS = 12
_MAX_EXPONENT = 308  # of float64


class LogScale:
    """The variables of a problem that are on a log scale, given by their indices."""

    def __init__(
        self, problem: Problem, variables: list[int], device: torch.device, dtype: torch.dtype
    ) -> None:
        lower, upper = problem.lower[variables], problem.upper[variables]
        beyond = (lower < torch.finfo(dtype).tiny) | (upper > torch.finfo(dtype).max)
        if beyond.any():
            name = problem.variable_names[variables[int(beyond.nonzero()[0])]]
            raise ValueError(
                f"Variable {name!r} has a bound beyond what {dtype_name(dtype)} holds. Rescale it."
            )
        low, high = lower.to(dtype), upper.to(dtype)
        free = lower < upper
        self._lower = low.nextafter(high).where(free & (low < lower), low).to(device)
        self._upper = high.nextafter(low).where(free & (high > upper), high).to(device)
        self._variables = torch.tensor(variables, device=device)
        powers = [float(f"1e{exponent}") for exponent in range(_MAX_EXPONENT + 1)]
        self._powers = torch.tensor(powers, dtype=torch.float64, device=device)

    def decode_(self, x: Tensor) -> None:
        """Replace their logarithms in `x` [..., D] by their values."""
        logarithm = x.index_select(-1, self._variables).double()
        decimals = (_DIGITS - 1 - logarithm.floor()).nan_to_num_(0.0).long()
        up, down = (self._powers.take(n.clamp(0, _MAX_EXPONENT)) for n in (decimals, -decimals))
        value = ((logarithm * math.log(10)).exp() * up / down).round() * down / up
        x.index_copy_(-1, self._variables, value.to(x.dtype).clamp(self._lower, self._upper))
