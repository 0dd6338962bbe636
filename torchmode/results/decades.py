"""Warn of a variable whose range spans more decades than a linear search can resolve."""

import math
import warnings

from torchmode.problem.encoding import linear_variables
from torchmode.problems.builtin import Builtin
from torchmode.results.result import Result

_MIN_DECADES = 6.5
_LOW_END = 1e-4  # as a share of the range


def warn_of_wide_ranges(result: Result) -> Result:
    """Warn if most of a run's designs lie at the very low end of such a range."""
    problem = result.problem
    lower, upper = problem.lower, problem.upper
    is_wide = (lower > 0) & (upper > lower * 10**_MIN_DECADES) & linear_variables(problem)
    if isinstance(problem, Builtin) or not is_wide.any():
        return result
    x, mask = result.x.cpu(), result.mask.cpu()[..., None]
    is_low = (x < _LOW_END * upper) & mask
    crowds = (2 * is_low.sum(1) > mask.sum(1)).any(0) & is_wide
    for index in crowds.nonzero()[:1, 0].tolist():
        low, high = lower[index].item(), upper[index].item()
        warnings.warn(
            f"The designs crowd at the low end of {problem.variable_names[index]!r}, whose range "
            f"[{low:g}, {high:g}] spans {math.log10(high / low):.0f} decades and is searched "
            "evenly, so better ones may have been missed. Search its logarithm, as "
            f"tm.Real({low:g}, {high:g}, log=True) does in tm.Problem.from_variables.",
            RuntimeWarning,
            stacklevel=3,
        )
    return result
