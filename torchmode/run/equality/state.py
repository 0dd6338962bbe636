"""What each run has learnt of its equality constraints. None of it depends on the budget."""

from typing import NamedTuple

from torch import Tensor

from torchmode.population import Population


class Samples(NamedTuple):
    """A generation's designs and their equalities."""

    u: Tensor
    """The designs, scaled to [-1, 1], [R, N, D]."""
    h: Tensor
    """[R, N, E]"""
    usable: Tensor
    """Which of them did not fail, [R, N]."""


class Fit(NamedTuple):
    """The least-squares problem of the quadratic model."""

    typical: Tensor
    """The lower quartile of each |h| in the first population, [R, 1, E]."""
    sums: Tensor
    """The normal equations, [R, F, F + E]."""


class Surrogate(NamedTuple):
    """The quadratic model, and its correction near each design of the last generation."""

    weights: Tensor
    """[R, E, F]"""
    u: Tensor
    """Those designs, [R, N, D]."""
    error: Tensor
    """The model's error at each, [R, N, E]."""
    tilt: Tensor
    """The slope of that error, [R, N, E, D]."""
    miss: Tensor
    """The largest |h| of each, [R, N]."""
    next: Tensor
    """Where each goes if it is tried again, [R, N, D]."""
    retries: Tensor
    """The number of its next try, or 0 if it gives up its slot, [R, N]."""


class Warmup(NamedTuple):
    """Designs that are held back from the algorithm until most slots meet the equalities."""

    active: Tensor
    """The runs that are still warming up, [R]."""
    met: Tensor
    """The slots that have met the equalities, [R, N]."""
    held: Population
    """The least-violating design of each slot; vacant once it has been released."""


class EqualityState(NamedTuple):
    fit: Fit | None = None
    """`None` until the first generation is complete."""
    first: Samples | None = None
    """The first generation, kept until there is a model to move it by."""
    model: Surrogate | None = None
    """`None` until enough designs have been evaluated."""
    warmup: Warmup | None = None
    """`None` before and after the warm-up."""
    earlier_steps: Population | None = None
    """The trials of the current generation's completed steps."""
    h: Tensor | None = None
    """The equalities of all that the current generation has evaluated."""
