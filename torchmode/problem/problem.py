"""What is to be optimised: an objective, its box and what is known about its front."""

import math
import numbers
import os
from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np
import torch
from torch import Tensor

from torchmode._utils.checks import check_choice, check_count
from torchmode._utils.fronts import check_front
from torchmode.problem import variables
from torchmode.problem.evaluation.adapters import OnArrays, OneAtATime, check_function, name_of
from torchmode.problem.evaluation.calls import Caller
from torchmode.problem.evaluation.reals import as_reals
from torchmode.problem.evaluation.values import Evaluation, ValueReader, as_numbers
from torchmode.problem.pymoo import PymooProblem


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
        front: Points [P, M] of the true front, a file of them, or a function that makes them.
        reference_point: The point [M] that bounds the hypervolume.
        source: Where the problem was published.
        on_error: If `fn` raises, "raise" stops with an `ObjectiveError` that shows the design, and
            "fail" counts that design's evaluation as failed. Either way `fn` is called again on
            halves of the batch to find the design: for each, at most 2⌈log₂ B⌉ calls, which no
            budget counts.
        n_obj: The number of objectives. This and the next two are needed only for a run to go on
            when every design of the first call raises.
        n_ineq: The number of inequality constraints.
        n_eq: The number of equality constraints.

    Attributes:
        lower: The lower bounds, float64 [D] on the CPU.
        upper: The upper bounds, likewise.
        maximize: One bool, or a tuple with one for each objective.
        integer: A tuple with one bool for each variable.
        name: As given, or else the name of `fn`.
        variable_names: A tuple with the name of each variable.
        tolerance: As given.
        reference_point: Float64 [M] on the CPU, or `None`.
        source: As given.
    """

    cec2007: Any = None
    """The constants of `tm.indicators.r2_cec2007`, for a problem of that competition."""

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
        on_error: Literal["raise", "fail"] = "raise",
        n_obj: int | None = None,
        n_ineq: int | None = None,
        n_eq: int | None = None,
    ) -> None:
        if fn is not None:
            check_function(fn)
        check_choice("on_error", on_error, ("raise", "fail"))
        is_number = isinstance(tolerance, numbers.Real) and not isinstance(tolerance, bool)
        if not is_number or not 0 <= tolerance < math.inf:
            raise ValueError(f"tolerance must be a number of at least 0, but got {tolerance!r}.")
        self._fn = fn
        self.name = str(name or name_of(fn))
        self._is_named = name is not None
        self.source = None if source is None else str(source)
        self.tolerance = float(tolerance)
        self.lower, self.upper = variables.read_bounds(lower, upper)
        self._describe_variables(integer, variable_names)
        self._reader = ValueReader(
            self._describe_objectives(maximize, objective_names, reference_point, n_obj),
            None if n_ineq is None else check_count("n_ineq", n_ineq, 0),
            None if n_eq is None else check_count("n_eq", n_eq, 0),
        )
        variables.check_box(self.lower, self.upper, self.integer, self.variable_names)
        variables.check_distinct(self.variable_names, self.objective_names)
        self._front = front if callable(front) else self._read_front(front)
        self._caller = (
            None
            if fn is None
            else Caller(fn, self._reader, self.variable_names, on_error == "fail")
        )

    @classmethod
    def from_numpy(
        cls,
        fn: Callable[[np.ndarray], Any],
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
        on_error: Literal["raise", "fail"] = "raise",
        n_obj: int | None = None,
        n_ineq: int | None = None,
        n_eq: int | None = None,
    ) -> "Problem":
        """As `Problem`, for a function of a float64 array `x` [B, D]."""
        return cls(
            OnArrays(fn),
            lower,
            upper,
            maximize,
            integer,
            name=name,
            variable_names=variable_names,
            objective_names=objective_names,
            tolerance=tolerance,
            front=front,
            reference_point=reference_point,
            source=source,
            on_error=on_error,
            n_obj=n_obj,
            n_ineq=n_ineq,
            n_eq=n_eq,
        )

    @classmethod
    def from_function(
        cls,
        fn: Callable[[np.ndarray], Any],
        lower: Any,
        upper: Any,
        maximize: bool | Sequence[bool] = False,
        integer: bool | Sequence[bool] | None = None,
        *,
        workers: int = 1,
        name: str | None = None,
        variable_names: Sequence[str] | None = None,
        objective_names: Sequence[str] | None = None,
        tolerance: float = 1e-4,
        front: Any = None,
        reference_point: Sequence[float] | Tensor | None = None,
        source: str | None = None,
        on_error: Literal["raise", "fail"] = "raise",
        n_obj: int | None = None,
        n_ineq: int | None = None,
        n_eq: int | None = None,
    ) -> "Problem":
        """As `Problem`, for a function of one design, a float64 array [D], called once for each.

        It returns the objectives as a number, a sequence or `f1, f2`. A tuple with a sequence in
        it is `(f, g)` or `(f, g, h)`; one whose only sequences are arrays of one number could be
        either, and is refused. A lone NaN is a failed evaluation.

        With several `workers`, designs are shared among that many processes, each with its own
        copy of `fn`, which may be a lambda or come from a notebook. They end by themselves.
        """
        return cls(
            OneAtATime(fn, workers),
            lower,
            upper,
            maximize,
            integer,
            name=name,
            variable_names=variable_names,
            objective_names=objective_names,
            tolerance=tolerance,
            front=front,
            reference_point=reference_point,
            source=source,
            on_error=on_error,
            n_obj=n_obj,
            n_ineq=n_ineq,
            n_eq=n_eq,
        )

    @classmethod
    def from_pymoo(
        cls,
        problem: Any,
        *,
        workers: int = 1,
        name: str | None = None,
        variable_names: Sequence[str] | None = None,
        objective_names: Sequence[str] | None = None,
        tolerance: float = 1e-4,
        front: Any = None,
        reference_point: Sequence[float] | Tensor | None = None,
        source: str | None = None,
        on_error: Literal["raise", "fail"] = "raise",
    ) -> "Problem":
        """A pymoo problem, with its bounds, constraints and integer variables.

        Its front comes too, unless pymoo would have to download it. The options are those of
        `from_function`.
        """
        theirs = PymooProblem(problem)
        is_batched = check_count("workers", workers) == 1 and theirs.is_batched
        return cls(
            OnArrays(theirs) if is_batched else OneAtATime(theirs, workers),
            theirs.lower,
            theirs.upper,
            integer=theirs.integer,
            name=name,
            variable_names=theirs.variable_names if variable_names is None else variable_names,
            objective_names=objective_names,
            tolerance=tolerance,
            front=theirs.front if front is None else front,
            reference_point=reference_point,
            source=source,
            on_error=on_error,
            n_obj=problem.n_obj,
            n_ineq=problem.n_ieq_constr,
            n_eq=problem.n_eq_constr,
        )

    def _read_front(self, front: Any) -> Tensor | None:
        if front is None:
            return None
        if isinstance(front, str | os.PathLike):
            from torchmode._io.tables.points import read_points

            front = read_points(front, n_obj=self.n_obj, names=self._objective_names)
        points = as_reals(front, "points of front")
        check_front("front", points)
        self._reader.expect([points.shape[1], None, None], "its front")
        return torch.from_numpy(points)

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

    def _describe_objectives(
        self, maximize: Any, names: Sequence[str] | None, point: Any, n_obj: int | None
    ) -> int | None:
        """Returns the number of objectives, if any argument shows it."""
        self.maximize = variables.read_flags("maximize", maximize, "objective")
        self._objective_names = (
            None if names is None else variables.read_names("objective_names", names)
        )
        self.reference_point = None if point is None else variables.read_reference_point(point)
        described = {
            "maximize": None if isinstance(self.maximize, bool) else self.maximize,
            "objective_names": self._objective_names,
            "reference_point": self.reference_point,
        }
        counts = {key: len(given) for key, given in described.items() if given is not None}
        if n_obj is not None:
            counts["n_obj"] = check_count("n_obj", n_obj)
        if len(set(counts.values())) > 1:
            raise ValueError(f"Give one entry per objective in each, but the lengths are {counts}.")
        return min(counts.values(), default=None)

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
        """The values of the designs `x` [..., D], in the user's signs.

        They have the dtype and device of a tensor `x`, and are float64 for an array or a list.
        """
        like = x if isinstance(x, Tensor) else self.lower
        if not like.is_floating_point():
            like = like.new_empty(0, dtype=torch.get_default_dtype())
        x = as_numbers(x, "designs x", like)
        if x.shape[-1:] != (self.n_var,):
            raise ValueError(
                f"x has shape {tuple(x.shape)}, but {self.name} has {self.n_var} variables. "
                "Put them on the last axis."
            )
        with self._reader.without_assuming():
            return self._evaluate(x)

    def _evaluate(self, x: Tensor) -> Evaluation:
        """`evaluate` for an `x` that nobody else holds, so that the objective may write into it."""
        if self._caller is None:
            raise ValueError(
                f"{self.name} has no objective function. Give it one, or drive it with "
                "tm.Optimizer's ask and tell."
            )
        return self._caller.evaluate(x.reshape(-1, x.shape[-1]), x.shape[:-1])

    def pareto_front(self) -> Tensor | None:
        """Points of the true front, float64 [P, M] in the user's signs; `None` if it is unknown."""
        if callable(self._front):
            self._front = self._read_front(self._front())
        return None if self._front is None else self._front.clone()

    def __repr__(self) -> str:
        return f"Problem({self.name!r}, n_var={self.n_var}, n_obj={self.n_obj})"
