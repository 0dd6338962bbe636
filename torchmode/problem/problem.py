"""What is to be optimised: an objective, its box and what is known about its front."""

import math
import numbers
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, Unpack

import numpy as np
import torch
from torch import Tensor

from torchmode._utils.checks import check_choice, check_count, check_flag
from torchmode._utils.fronts import check_front
from torchmode._utils.host_memory import check_problem_size
from torchmode.problem import checks
from torchmode.problem.evaluation.adapters import OnArrays, OneAtATime, check_function, name_of
from torchmode.problem.evaluation.objective import Objective
from torchmode.problem.evaluation.reals import as_reals
from torchmode.problem.evaluation.values import Evaluation, ValueReader, as_numbers
from torchmode.problem.named.batched_dicts import OnDictsOfTensors
from torchmode.problem.named.codes import Codes
from torchmode.problem.named.dicts import OnDicts, OutputNames
from torchmode.problem.named.variables import Variable
from torchmode.problem.options import CommonOptions, Options, OptionsWithCounts, passes_options_to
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
        front: Points [P, M] of the true front, a function that makes them, or a file: a table or a
            saved result, of which the non-dominated points count.
        reference_point: The point [M] that bounds the hypervolume.
        source: Where the problem was published.
        on_error: If `fn` raises, "raise" stops with an `ObjectiveError` that shows the design, and
            "fail" counts that design's evaluation as failed. Either way `fn` is called again on
            halves of the batch to find the design: for each, at most 2⌈log₂ B⌉ calls, which no
            budget counts.
        noisy: Whether `fn` may give other values for the same design. With False, a function that
            is called per design is called only once for each. With `None` every design is
            evaluated, as with True, and a run warns if many are repeats.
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
        noisy: As given.
    """

    cec2007: Any = None
    """The constants of `tm.indicators.r2_cec2007`, for a problem of that competition."""
    _codes: Codes | None = None
    _output_names: OutputNames | None = None

    def __init__(
        self,
        fn: Callable[..., Any] | None,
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
        noisy: bool | None = None,
        n_obj: int | None = None,
        n_ineq: int | None = None,
        n_eq: int | None = None,
    ) -> None:
        if fn is not None:
            check_function(fn)
        check_choice("on_error", on_error, ("raise", "fail"))
        if noisy is not None:
            check_flag("noisy", noisy)
        self.noisy = noisy
        is_number = isinstance(tolerance, numbers.Real) and not isinstance(tolerance, bool)
        if not is_number or not 0 <= tolerance < math.inf:
            raise ValueError(f"tolerance must be a number of at least 0, but got {tolerance!r}.")
        self.name = str(name or name_of(fn))
        self._is_named = name is not None
        self.source = None if source is None else str(source)
        self.tolerance = float(tolerance)
        self.lower, self.upper = checks.as_bounds(lower, upper)
        self._describe_variables(integer, variable_names)
        reader = ValueReader(
            self._describe_objectives(maximize, objective_names, reference_point, n_obj),
            None if n_ineq is None else check_count("n_ineq", n_ineq, 0),
            None if n_eq is None else check_count("n_eq", n_eq, 0),
        )
        keep_going = on_error == "fail"
        self._objective = Objective(fn, self.name, reader, self.variable_names, keep_going)
        checks.check_box(self.lower, self.upper, self.integer, self.variable_names)
        checks.check_distinct(self.variable_names, self.objective_names)
        self._front = front if callable(front) else self._read_front(front)

    @classmethod
    @passes_options_to(__init__)
    def from_numpy(
        cls,
        fn: Callable[[np.ndarray], Any],
        lower: Any,
        upper: Any,
        maximize: bool | Sequence[bool] = False,
        integer: bool | Sequence[bool] | None = None,
        **options: Unpack[OptionsWithCounts],
    ) -> "Problem":
        """Wrap a vectorised numpy function as a problem.

        Args:
            fn: Maps a float64 array of designs [B, D] to `f` [B, M], `(f, g)` or `(f, g, h)`.
            lower: The lower bound of each variable.
            upper: The upper bound of each variable.
            maximize: One bool for all objectives, or one for each.
            integer: One bool for all variables, or one for each.
            **options: The keyword arguments of `Problem`.

        Returns:
            The problem.
        """
        return cls(OnArrays(fn), lower, upper, maximize, integer, **options)

    @classmethod
    @passes_options_to(__init__)
    def from_function(
        cls,
        fn: Callable[[np.ndarray], Any],
        lower: Any,
        upper: Any,
        maximize: bool | Sequence[bool] = False,
        integer: bool | Sequence[bool] | None = None,
        *,
        workers: int = 1,
        timeout: float | None = None,
        retries: int = 0,
        **options: Unpack[OptionsWithCounts],
    ) -> "Problem":
        """Wrap an elementwise function, which is called once for each design, as a problem.

        Args:
            fn: Maps a float64 array [D] to the objectives: a number, a sequence or `f1, f2`. A
                tuple with a sequence in it is `(f, g)` or `(f, g, h)`; one whose only sequences are
                arrays of one number could be either, and is refused. A lone NaN or infinity is
                a failure, and with `on_error="fail"` so are `None`, an empty list and `sys.exit`.
            lower: The lower bound of each variable.
            upper: The upper bound of each variable.
            maximize: One bool for all objectives, or one for each.
            integer: One bool for all variables, or one for each.
            workers: The number of processes that share the designs. Each has its own copy of `fn`,
                which may be a lambda or come from a notebook. They end by themselves.
            timeout: The seconds after which a call is ended, with every program that it started.
                That is an error of its design. Calls then run in a worker process, also one alone.
            retries: How many more times a failed call is tried. The budget counts the design once.
            **options: The keyword arguments of `Problem`.

        Returns:
            The problem.

        Example:
            >>> import torchmode as tm
            >>> problem = tm.Problem.from_function(lambda x: (x[0], 1 - x[0] * x[1]), 0, [1, 1])
            >>> problem.evaluate([0.5, 0.5]).f.tolist()
            [0.5, 0.75]
        """
        calls = OneAtATime(fn, workers, timeout, retries, options.get("noisy"))
        return cls(calls, lower, upper, maximize, integer, **options)

    @classmethod
    @passes_options_to(__init__)
    def from_variables(
        cls,
        fn: Callable[[dict[str, Any]], Any] | None,
        variables: Mapping[str, Variable],
        objectives: Mapping[str, Literal["min", "max"]] | Sequence[str],
        *,
        constraints: Sequence[str] = (),
        equalities: Sequence[str] = (),
        batched: bool = False,
        workers: int = 1,
        timeout: float | None = None,
        retries: int = 0,
        noisy: bool = False,
        **options: Unpack[CommonOptions],
    ) -> "Problem":
        """Make a problem of named variables, from a function that gets and returns dicts.

        It runs in float64 unless the run is given a `dtype`.

        Args:
            fn: Maps a design, a dict with each variable's value, to a dict with each objective and
                constraint. Further keys are kept as extra outputs. `None` serves ask and tell.
            variables: A `Real`, `Integer`, `Ordered`, `Choice` or `Binary` for each name.
            objectives: "min" or "max" for each name, or a list of names to minimise.
            constraints: The names of the outputs that must be at most 0.
            equalities: The names of the outputs that must be within `tolerance` of 0.
            batched: Whether `fn` gets and returns dicts of tensors [B], on the run's device. An
                `Integer` is then int64, a `Binary` bool, and a `Choice` its index in int64.
            workers: The number of processes, as in `from_function`.
            timeout: The seconds after which a call is ended, likewise.
            retries: How many more times a failed call is tried, likewise.
            noisy: Whether `fn` may give other values for the same design.
            **options: The keyword arguments of `Problem`.

        Returns:
            The problem.

        Example:
            >>> import torchmode as tm
            >>> def plate(design):
            ...     density = {"steel": 8, "alu": 3}[design["material"]]
            ...     return {"mass": density * design["layers"], "strength": design["layers"] ** 2}
            >>> variables = {"layers": tm.Integer(1, 8), "material": tm.Choice(["steel", "alu"])}
            >>> objectives = {"mass": "min", "strength": "max"}
            >>> problem = tm.Problem.from_variables(plate, variables, objectives)
            >>> problem.evaluate({"layers": 2, "material": "alu"}).f.tolist()
            [6.0, 4.0]
        """
        codes, maximize = Codes(variables), checks.as_senses(objectives)
        names = OutputNames(
            tuple(maximize),
            checks.as_names("constraints", constraints),
            checks.as_names("equalities", equalities),
        )
        checks.check_distinct(checks.as_names("variables", variables), sum(names, ()))
        check_flag("batched", batched)
        adapted: Any = fn
        if fn is not None:
            check_function(fn)
            adapted = (OnDictsOfTensors if batched else OnDicts)(fn, codes, names, name_of(fn))
        if fn is not None and not batched:
            adapted = OneAtATime(adapted, workers, timeout, retries, noisy)
        elif (workers, timeout, retries) != (1, None, 0):
            raise ValueError(
                f"{workers=}, {timeout=} and {retries=} are for a function that is called once for "
                "each design. Leave them out, or give such a function."
            )
        problem = cls(
            adapted,
            *codes.limits(),
            tuple(maximize.values()),
            [column.is_whole for column in codes.columns.values()],
            variable_names=list(variables),
            objective_names=names.objectives,
            n_ineq=len(names.constraints),
            n_eq=len(names.equalities),
            noisy=noisy,
            **options,
        )
        return name_parts(problem, codes, names)

    @classmethod
    @passes_options_to(__init__)
    def from_pymoo(
        cls,
        problem: Any,
        *,
        workers: int = 1,
        timeout: float | None = None,
        retries: int = 0,
        **options: Unpack[Options],
    ) -> "Problem":
        """Wrap a pymoo problem, with its bounds, constraints and mixed variables.

        With a `Choice` among them it is a problem of named variables, as from `from_variables`.

        Args:
            problem: An instance of pymoo's `Problem` or `ElementwiseProblem`. Its front comes too,
                unless pymoo would have to download it.
            workers: The number of processes, as in `from_function`.
            timeout: The seconds after which a call is ended, likewise.
            retries: How many more times a failed call is tried, likewise.
            **options: The keyword arguments of `Problem`.

        Returns:
            The problem.
        """
        theirs = PymooProblem(problem)
        calls = OneAtATime(theirs, workers, timeout, retries, options.get("noisy"))
        is_batched = theirs.is_batched and (workers, timeout, retries) == (1, None, 0)
        if options.get("variable_names") is None:
            options["variable_names"] = theirs.variable_names
        if options.get("front") is None:
            options["front"] = theirs.front
        wrapped = cls(
            OnArrays(theirs) if is_batched else calls,
            theirs.lower,
            theirs.upper,
            integer=theirs.integer,
            n_obj=problem.n_obj,
            n_ineq=problem.n_ieq_constr,
            n_eq=problem.n_eq_constr,
            **options,
        )
        if theirs.codes is None:
            return wrapped
        renamed = zip(wrapped.variable_names, theirs.codes.variables.values(), strict=True)
        return name_parts(wrapped, Codes(dict(renamed)), None)

    def _read_front(self, front: Any) -> Tensor | None:
        if front is None:
            return None
        if isinstance(front, str | os.PathLike):
            from torchmode._io.tables.points import read_reference
            from torchmode._io.tables.wanted import Wanted

            front = read_reference(front, Wanted.of(self))
        points = as_reals(front, "points of front")
        check_front("front", points)
        self._objective.reader.expect([points.shape[1], None, None], "its front")
        return torch.from_numpy(points)

    def _describe_variables(self, integer: Any, names: Sequence[str] | None) -> None:
        flags = False if integer is None else checks.as_flags("integer", integer, "variable")
        self.integer = (flags,) * self.n_var if isinstance(flags, bool) else flags
        self.variable_names = (
            checks.numbered("x", self.n_var)
            if names is None
            else checks.as_names("variable_names", names)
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
        self.maximize = checks.as_flags("maximize", maximize, "objective")
        self._objective_names = None if names is None else checks.as_names("objective_names", names)
        self.reference_point = None if point is None else checks.as_reference_point(point)
        described = {
            "maximize": None if isinstance(self.maximize, bool) else self.maximize,
            "objective_names": self._objective_names,
            "reference_point": self.reference_point,
        }
        counts = {key: len(given) for key, given in described.items() if given is not None}
        if n_obj is not None:
            counts["n_obj"] = check_problem_size("n_obj", check_count("n_obj", n_obj))
        if len(set(counts.values())) > 1:
            raise ValueError(f"Give one entry per objective in each, but the lengths are {counts}.")
        return min(counts.values(), default=None)

    @property
    def n_var(self) -> int:
        """The number of variables, D."""
        return len(self.lower)

    @property
    def variables(self) -> dict[str, Variable] | None:
        """The variables by name, if the problem was made from such."""
        return None if self._codes is None else dict(self._codes.variables)

    @property
    def n_obj(self) -> int | None:
        """The number of objectives, M; `None` until an argument or the first call shows it."""
        return self._objective.reader.widths[0]

    @property
    def objective_names(self) -> tuple[str, ...] | None:
        """The objectives' names; `None` while their number is unknown."""
        if self._objective_names is None and self.n_obj is not None:
            return checks.numbered("f", self.n_obj)
        return self._objective_names

    def evaluate(self, x: Any) -> Evaluation:
        """Evaluate designs, outside any run.

        Args:
            x: Designs, [..., D]. Named variables may also come as dicts or lists of their values.

        Returns:
            Their values in the user's signs. They have the dtype and device of a tensor `x`, and
            are float64 for an array or a list.
        """
        if self._codes is not None:
            x = self._codes.from_values(x, "Design")
        like = x if isinstance(x, Tensor) else self.lower
        if not like.is_floating_point():
            like = like.new_empty(0, dtype=torch.get_default_dtype())
        x = as_numbers(x, "designs x", like)
        if x.shape[-1:] != (self.n_var,):
            raise ValueError(
                f"x has shape {tuple(x.shape)}, but {self.name} has {self.n_var} variables. "
                "Put them on the last axis."
            )
        with self._objective.reader.without_assuming():
            return self._objective.evaluate(x)

    def pareto_front(self) -> Tensor | None:
        """Sample the true Pareto front.

        Returns:
            Points, float64 [P, M] in the user's signs; `None` if the front is unknown.
        """
        if callable(self._front):
            self._front = self._read_front(self._front())
        return None if self._front is None else self._front.clone()

    def __repr__(self) -> str:
        return f"Problem({self.name!r}, n_var={self.n_var}, n_obj={self.n_obj})"


def objective_of(problem: Problem) -> Objective:
    """The function of `problem` as a run calls it, which is no part of the public interface."""
    return problem._objective  # noqa: SLF001


def name_parts(problem: Problem, codes: Codes, output_names: OutputNames | None) -> Problem:
    """Make `problem`, whose box holds the numbers of these `codes`, one of named variables."""
    problem._codes, problem._output_names = codes, output_names  # noqa: SLF001
    objective_of(problem).to_dict = codes.to_dict
    return problem


def without_function(problem: Problem) -> Problem:
    """A light copy of `problem` that knows its names and types, and can always be pickled."""
    copy = Problem(
        None,
        problem.lower,
        problem.upper,
        problem.maximize,
        problem.integer,
        name=problem.name,
        variable_names=problem.variable_names,
        objective_names=problem.objective_names,
    )
    codes = codes_of(problem)
    return copy if codes is None else name_parts(copy, codes, output_names_of(problem))


def codes_of(problem: Problem) -> Codes | None:
    """The numbers that stand for the values of named variables; `None` if they are the values."""
    return problem._codes  # noqa: SLF001


def output_names_of(problem: Problem) -> OutputNames | None:
    """The keys of the dicts that the function returns, if it returns such."""
    return problem._output_names  # noqa: SLF001


def name_if_unnamed(problem: Problem, name: str) -> None:
    if not problem._is_named:  # noqa: SLF001
        problem.name = objective_of(problem).name = name
