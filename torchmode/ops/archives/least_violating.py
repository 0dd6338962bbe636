"""An archive of one design, for a run that may never find a feasible one."""

from collections.abc import Sequence

from torch import Tensor

from torchmode._dispatch import dispatched
from torchmode.population import Population


def least_violating(before: Population | None, trials: Population) -> Population:
    """The design [R, 1] with the smallest violation so far, the earliest on ties."""
    return _best(trials) if before is None else Population(*improve_violation(before, trials))


@dispatched
def improve_violation(before: Population, trials: Population) -> Sequence[Tensor]:
    best = _best(trials)
    return before.replace_where(best.violation < before.violation, best)


def _best(trials: Population) -> Population:
    return trials.take(trials.violation.argmin(-1, keepdim=True))
