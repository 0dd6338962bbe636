"""A pymoo problem, as a function of float64 arrays with a box."""

from pathlib import Path
from typing import Any

import numpy as np

from torchmode._utils.lazy import require
from torchmode.problem.evaluation.reals import holds_bools
from torchmode.problem.named.codes import Codes
from torchmode.problem.named.variables import Binary, Choice, Integer, Real, Variable

_KINDS = {"Real": float, "Integer": int, "Binary": bool, "Choice": object}


class PymooProblem:
    """Maps one design [D], or several [B, D], to (f, g, h). Free of torch, for workers."""

    lower: Any
    upper: Any
    codes: Codes | None = None
    """Its variables, if a `Choice` is among them. All others are plain numbers."""

    def __init__(self, problem: Any) -> None:
        core = require("pymoo.core.problem", "pymoo")
        if not isinstance(problem, core.Problem):
            raise TypeError(
                f"from_pymoo needs an instance of a pymoo problem, but got {problem!r}. "
                'pymoo.problems.get_problem("zdt1") makes one from a name.'
            )
        self._problem, self.__name__ = problem, str(problem.name())
        variables = getattr(problem, "vars", None)
        self.variable_names = [str(name) for name in variables] if variables else None
        if variables:
            self._kinds = [_kind_of(name, one) for name, one in variables.items()]
        if variables and object in self._kinds:
            self.codes = Codes({str(name): _as_ours(name, one) for name, one in variables.items()})
            self.lower, self.upper = self.codes.limits()
        elif variables:
            described = zip(self._kinds, variables.values(), strict=True)
            ends = [(0, 1) if kind is bool else one.bounds for kind, one in described]
            self.lower, self.upper = zip(*ends, strict=True)
        else:
            self._kinds = [_kind_of_all(problem.vtype)] * problem.n_var
            self.lower, self.upper = (0, 1) if bool in self._kinds else problem.bounds()
        if not self._kinds or self.lower is None or self.upper is None:
            raise ValueError(
                f"{self.__name__} has n_var={problem.n_var}, xl={problem.xl} and xu={problem.xu}, "
                "but a box is needed. Give it all three."
            )
        self.lower = np.broadcast_to(self.lower, len(self._kinds))
        self.integer = [kind is not float for kind in self._kinds]
        # An elementwise problem with a runner of its own shares out a batch by itself.
        is_looped = isinstance(problem.elementwise_runner, core.LoopedElementwiseEvaluation)
        self.is_batched = not (problem.elementwise and is_looped)

    def __call__(self, x: np.ndarray) -> tuple[Any, ...]:
        rows = np.atleast_2d(x)
        if self.variable_names:
            designs = np.array([self._as_dict(row) for row in rows])
        else:
            designs = rows.astype(self._kinds[0])
        values = _evaluate(self._problem, designs)
        return values if x.ndim == 2 else tuple(part[0].tolist() for part in values)

    def _as_dict(self, design: np.ndarray) -> dict[str, Any]:
        if self.codes is not None:
            values = self.codes.to_dict(design.tolist()).values()
            return dict(zip(self._problem.vars, values, strict=True))
        described = zip(self._problem.vars, self._kinds, design, strict=True)
        return {name: kind(value) for name, kind, value in described}

    def front(self) -> np.ndarray | None:
        """The front, if pymoo can compute it or has it on disk."""
        from unittest import mock

        remote = require("pymoo.util.remote", "pymoo").Remote.get_instance()
        load = remote.load

        def load_from_disk(*parts: str, **options: Any) -> Any:
            Path(remote.folder, *parts).stat()
            return load(*parts, **options)

        # pymoo has no switch for its downloads, and raises a bare Exception where it has no front.
        with mock.patch.object(remote, "load", load_from_disk):
            try:
                return self._problem.pareto_front()
            except Exception:
                return None


def _evaluate(problem: Any, designs: np.ndarray) -> tuple[np.ndarray, ...]:
    """F, G and H. pymoo turns a comparison into floats, and here it stays True or False."""
    raw = {}

    def do(*arguments: Any, **options: Any) -> Any:
        del problem.do  # at once, since a runner of the problem's own may pickle it
        raw.update(found := problem.do(*arguments, **options))
        return found

    is_spied = vars(problem).setdefault("do", do) is do
    try:
        f, g, h = problem.evaluate(designs, return_values_of=["F", "G", "H"])
    finally:
        if is_spied:
            vars(problem).pop("do", None)
    parts = {"G": g, "H": h}.items()
    return f, *(part.astype(bool) if holds_bools(raw.get(key)) else part for key, part in parts)


def _kind_of(name: str, variable: object) -> type:
    kinds = (_KINDS[base.__name__] for base in type(variable).__mro__ if base.__name__ in _KINDS)
    if kind := next(kinds, None):
        return kind
    raise TypeError(
        f"The variable {name!r} is a {type(variable).__name__}, but only Real, Integer, Binary "
        "and Choice ones can be searched. Express it by those."
    )


def _as_ours(name: str, variable: Any) -> Variable:
    kind = _kind_of(name, variable)
    if kind in (float, int):
        return (Real if kind is float else Integer)(*variable.bounds)
    return Binary() if kind is bool else Choice(variable.options)


def _kind_of_all(vtype: Any) -> type:
    return {"b": bool, "i": int, "u": int}.get(np.dtype(vtype or float).kind, float)
