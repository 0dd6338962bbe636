"""Warn of returns that are legal, but seldom mean what the user thinks."""

import warnings
from collections.abc import Sequence

from torchmode._utils.plural import counted


def warn_of_comparison() -> None:
    warnings.warn(
        "A constraint came as True or False, but it holds where its value is at most 0, so True "
        "means violated. Return how far it is broken: x - limit in place of x <= limit. If True "
        "is meant as violated, convert it to a float.",
        RuntimeWarning,
        stacklevel=2,
    )


def warn_if_one_objective(widths: Sequence[int]) -> None:
    """`widths` are those of the first return, of a problem that was not told its objectives."""
    n_obj, n_ineq, n_eq = widths
    if n_obj == 1 and n_ineq + n_eq:
        warnings.warn(
            "The objective returned a tuple, which means (f, g) or (f, g, h), so it was read as 1 "
            f"objective, {counted(n_ineq, 'inequality constraint')} and "
            f"{counted(n_eq, 'equality constraint')}. Put all objectives into its first part, as "
            "in [f1, f2], [g] or torch.cat([f1, f2], dim=-1). If there is just one, give the "
            "problem n_obj=1.",
            RuntimeWarning,
            stacklevel=2,
        )
