"""What the built-in problems have beyond a user's own."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import torch
from torch import Tensor

from torchmode.problem import Evaluation, Problem
from torchmode.problems._r2 import R2Constants

_warned: set[str] = set()  # names of the problems that have said what float32 costs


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
