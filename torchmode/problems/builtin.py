"""What the built-in problems have beyond a user's own."""

import re
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import torch
from torch import Tensor

from torchmode import problems
from torchmode.problem import Evaluation, Problem
from torchmode.problem.evaluation.objective import Objective
from torchmode.problems.r2 import R2Constants

_BLOCK = 2**18  # numbers of x for each thread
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
        cec2007: R2Constants | None = None,
        float32_cost: str | None = None,
        revision: int = 1,
    ) -> None:
        super().__init__(
            partial(_in_blocks, fn),
            lower,
            upper,
            maximize,
            name=name,
            front=front,
            reference_point=reference_point,
            source=source,
        )
        self._objective = _Formula(self._objective, fn, float32_cost)
        self.cec2007 = cec2007
        self._label = name
        self._revision = revision

    def __reduce__(self) -> tuple[Any, ...]:
        # By name, since pickle refuses the lambdas that many of them hold.
        public = {key: value for key, value in vars(self).items() if not key.startswith("_")}
        return from_label, (self._label,), public


class _Formula(Objective):
    """An objective of our own, which neither writes into its argument nor returns a surprise."""

    def __init__(
        self, checked: Objective, formula: Callable[[Tensor], Any], float32_cost: str | None
    ) -> None:
        super().__init__(checked.fn, checked.name, checked.reader, checked.variable_names, False)
        self._formula, self._float32_cost = formula, float32_cost

    def evaluate(self, x: Tensor) -> Evaluation:
        if self._float32_cost and x.dtype == torch.float32 and self.name not in _warned:
            _warned.add(self.name)
            warnings.warn(
                f"{self.name} is being evaluated in float32, where {self._float32_cost}. "
                "Pass dtype=torch.float64.",
                UserWarning,
                stacklevel=3,
            )
        if None in self.reader.widths or not x.numel():
            return super().evaluate(x)
        # Once the widths are known, a formula of our own needs no copies, checks or tracing.
        rows, shape = x.reshape(-1, x.shape[-1]), x.shape[:-1]
        found = _in_blocks(self._formula, rows)
        parts = [part.view(*shape, -1) for part in (found if type(found) is tuple else (found,))]
        return Evaluation(*parts, *[x.new_empty((*shape, 0))] * (3 - len(parts)))


def revision_of(problem: Problem) -> int:
    """A number that rises when the values of a built-in problem change; 1 for a user's own."""
    return problem._revision if isinstance(problem, Builtin) else 1  # noqa: SLF001


def _in_blocks(fn: Callable[[Tensor], Any], x: Tensor) -> Any:
    """`fn(x)`, a block of rows at a time on the CPU, so that temporaries stay in the cache."""
    blocks = x.numel() // (_BLOCK * torch.get_num_threads())
    if blocks < 2 or x.device.type != "cpu":
        return fn(x)
    parts = [fn(block) for block in x.chunk(blocks)]
    if isinstance(parts[0], tuple):
        return tuple(torch.cat(part) for part in zip(*parts, strict=True))
    return torch.cat(parts)


def label(name: str, **options: tuple[int, int]) -> str:
    """`name` with those `option=(value, default)` that differ, as in "zdt6(n_var=30)"."""
    changed = [f"{key}={value}" for key, (value, default) in options.items() if value != default]
    return f"{name}({', '.join(changed)})" if changed else name


def from_label(text: str) -> Problem:
    """The problem that `label` called `text`."""
    name, _, options = text.partition("(")
    return problems.get(name, **{key: int(n) for key, n in re.findall(r"(\w+)=(\d+)", options)})
