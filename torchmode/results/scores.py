"""An indicator, measured against what a problem knows of its own front."""

from typing import Any

from torch import Tensor

from torchmode import indicators
from torchmode.indicators.catalog import INDICATORS, canonical_name
from torchmode.problem import Problem


def is_defined(indicator: str, problem: Problem, n_obj: int | None) -> bool:
    """Whether `indicator` applies to `problem`, as far as is known."""
    entry = INDICATORS[indicator]
    if entry.needs == "cec2007":
        return problem.cec2007 is not None
    return n_obj is None or entry.n_obj in (None, n_obj)


def default_reference_point(problem: Problem, front: Any = None) -> Tensor | None:
    """The problem's own point [M]; else one just beyond `front`, or beyond its known front."""
    if problem.reference_point is not None:
        return problem.reference_point
    if front is None:
        front = problem.pareto_front()
    if front is None:
        return None
    return indicators.reference_point(front, maximize=problem.maximize)


def score_on(
    problem: Problem,
    indicator: str,
    f: Tensor,
    mask: Tensor | None,
    front: Any = None,
    ref: Any = None,
    normalize: bool = False,
) -> Tensor:
    """`tm.indicators.score`, with what `problem` knows in place of what is not given."""
    needs = INDICATORS[canonical_name(indicator)].needs
    if needs == "ref" and ref is None:
        ref = default_reference_point(problem, front)
    if (needs == "front" or normalize) and front is None:
        front = problem.pareto_front()
    return indicators.score(
        indicator,
        f,
        mask,
        front=front,
        ref=ref,
        maximize=problem.maximize,
        cec2007=problem.cec2007,
        normalize=normalize,
    )
