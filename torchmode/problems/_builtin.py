"""What the built-in problems have beyond a user's own."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import torch
from torch import Tensor

from torchmode.problem import Evaluation, Problem

_warned: set[str] = set()  # names of the problems that have said what float32 costs


class R2Constants(NamedTuple):
    """What the R2 indicator of CEC 2007 needs to know about one instance."""

    lower: tuple[float, ...]
    """The value of each objective that is scaled to 0."""
    upper: tuple[float, ...]
    """The value of each objective that is scaled to 1. Points beyond it are dropped."""
    utility: float
    """The mean utility of the competition's reference set."""
    paper_utility: float
    """The one that matches Qu & Suganthan (2010). It differs on s_zdt1 and s_zdt2."""


class Builtin(Problem):
    """A published problem. Its reference point tells `n_obj` before any evaluation."""

    def __init__(
        self,
        name: str,
        fn: Callable[[Tensor], Any],
        lower: Any,
        upper: Any,
        *,
        source: str,
        reference_point: Sequence[float],
        front: Callable[[], Any] | None,
        maximize: bool = False,
        cec2007_r2: R2Constants | None = None,
        float32_cost: str | None = None,
    ) -> None:
        super().__init__(
            fn,
            lower,
            upper,
            maximize,
            name=name,
            front=front,
            reference_point=reference_point,
            source=source,
        )
        self.cec2007_r2 = cec2007_r2
        self._float32_cost = float32_cost

    def _evaluate(self, x: Tensor) -> Evaluation:
        if self._float32_cost and x.dtype == torch.float32 and self.name not in _warned:
            _warned.add(self.name)
            warnings.warn(
                f"{self.name} is being evaluated in float32, where {self._float32_cost}. "
                "Pass dtype=torch.float64.",
                UserWarning,
                stacklevel=3,
            )
        return super()._evaluate(x)


def label(name: str, **options: tuple[int, int]) -> str:
    """`name` with those `option=(value, default)` that differ, as in "zdt6(n_var=30)"."""
    changed = [f"{key}={value}" for key, (value, default) in options.items() if value != default]
    return f"{name}({', '.join(changed)})" if changed else name
