"""What is to be optimised: an objective, its box and what is known about its front."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import torch
from torch import Tensor

from torchmode._objective import variables
from torchmode._objective.values import Evaluation, ValueReader

__all__ = ["Evaluation", "Problem"]


class Problem:
    """A box of designs, and a function that gives their objectives and constraints.

    Args:
        fn: Maps designs `x` [B, D] to `f` [B, M], to `(f, g)` or to `(f, g, h)`. A design is
            feasible where `g <= 0` and `|h| <= tolerance`. The numbers of objectives and
            constraints are learnt from the first call. `None` serves ask and tell.
        lower: The lower bound of each variable.
        upper: The upper bound of each variable.
        maximize: One bool for all objectives, or one for each.
        integer: One bool for all variables, or one for each.
        name: What summaries and plots call the problem.
        variable_names: Column names in place of x1, x2, ...
        objective_names: Column names in place of f1, f2, ...
        tolerance: How far from 0 an equality constraint may be.
        front: Points [P, M] of the true front, or a function that makes them when asked.
        reference_point: The point [M] that bounds the hypervolume.
        source: Where the problem was published.
    """

    def __init__(
        self,
        fn: Callable[[Tensor], Any] | None,
        lower: Any,
        upper: Any,
        maximize: bool | Sequence[bool] = False,
        integer: bool | Sequence[bool] | None = None,
        *,
        name: str | None = None,
        variable_names: Sequence[str] | None = None,
        objective_names: Sequence[str] | None = None,
        tolerance: float = 1e-4,
        front: Any = None,
        reference_point: Sequence[float] | Tensor | None = None,
        source: str | None = None,
    ) -> None:
        if fn is not None and not callable(fn):
            raise TypeError(f"fn must be a function of the designs x, but got {fn!r}.")
        if not isinstance(tolerance, int | float) or not 0 <= tolerance < math.inf:
            raise ValueError(f"tolerance must be a number of at least 0, but got {tolerance!r}.")
        self._fn = fn
        self._front = front
        self.name = str(name or _name_of(fn))
        self._is_named = name is not None
        self.source = source
        self.tolerance = float(tolerance)
        self.lower, self.upper = variables.read_bounds(lower, upper)
        self._describe_variables(integer, variable_names)
        self._describe_objectives(maximize, objective_names, reference_point)
        variables.check_box(self.lower, self.upper, self.integer, self.variable_names)
        variables.check_distinct([*self.variable_names, *(self.objective_names or ())])

    def _describe_variables(self, integer: Any, names: Sequence[str] | None) -> None:
        flags = False if integer is None else variables.read_flags("integer", integer, "variable")
        self.integer = (flags,) * self.n_var if isinstance(flags, bool) else flags
        self.variable_names = (
            variables.numbered("x", self.n_var)
            if names is None
            else variables.read_names("variable_names", names)
        )
        for argument, given in (("integer", self.integer), ("variable_names", self.variable_names)):
            if len(given) != self.n_var:
                raise ValueError(
                    f"{argument} has {len(given)} entries, but the bounds have {self.n_var}. "
                    "Give one per variable."
                )

    def _describe_objectives(self, maximize: Any, names: Sequence[str] | None, point: Any) -> None:
        self.maximize = variables.read_flags("maximize", maximize, "objective")
        self._objective_names = (
            None if names is None else variables.read_names("objective_names", names)
        )
        self.reference_point = None if point is None else _float64(point).flatten()
        described = {
            "maximize": None if isinstance(self.maximize, bool) else self.maximize,
            "objective_names": self._objective_names,
            "reference_point": self.reference_point,
        }
        counts = {key: len(given) for key, given in described.items() if given is not None}
        if len(set(counts.values())) > 1:
            raise ValueError(f"Give one entry per objective in each, but the lengths are {counts}.")
        self._reader = ValueReader(min(counts.values(), default=None))

    @property
    def n_var(self) -> int:
        """The number of variables, D."""
        return len(self.lower)

    @property
    def n_obj(self) -> int | None:
        """The number of objectives, M; `None` until an argument or the first call shows it."""
        return self._reader.widths[0]

    @property
    def objective_names(self) -> tuple[str, ...] | None:
        """The objectives' names; `None` while their number is unknown."""
        if self._objective_names is None and self.n_obj is not None:
            return variables.numbered("f", self.n_obj)
        return self._objective_names

    def evaluate(self, x: Any) -> Evaluation:
        """The values of the designs `x` [..., D], in the user's signs and the dtype of `x`."""
        x = x if isinstance(x, Tensor) else _float64(x)
        if x.shape[-1:] != (self.n_var,):
            raise ValueError(
                f"x has shape {tuple(x.shape)}, but {self.name} has {self.n_var} variables. "
                "Put them on the last axis."
            )
        dtype = x.dtype if x.is_floating_point() else torch.get_default_dtype()
        return self._evaluate(x.to(dtype, copy=True, memory_format=torch.contiguous_format))

    def _evaluate(self, x: Tensor) -> Evaluation:
        """`evaluate` for an `x` that nobody else holds, so that the objective may write into it."""
        if self._fn is None:
            raise ValueError(
                f"{self.name} has no objective function. Give it one, or drive it with "
                "tm.Optimizer's ask and tell."
            )
        rows = x.reshape(-1, self.n_var)
        with torch.no_grad():
            values = self._reader.read(self._fn(rows), rows)
        return Evaluation(*(part.view(*x.shape[:-1], part.shape[-1]) for part in values))

    def pareto_front(self) -> Tensor | None:
        """Points of the true front, float64 [P, M] in the user's signs; `None` if it is unknown."""
        if callable(self._front):
            self._front = self._front()
        return None if self._front is None else _float64(self._front)

    def __repr__(self) -> str:
        return f"Problem({self.name!r}, n_var={self.n_var}, n_obj={self.n_obj})"


def _float64(values: Any) -> Tensor:
    return torch.as_tensor(values, dtype=torch.float64, device="cpu").detach().clone()


def _name_of(fn: object) -> str:
    name = getattr(fn, "__name__", type(fn).__name__)
    return "problem" if fn is None or not name.isidentifier() else name
