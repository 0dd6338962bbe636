"""A front of designs, and one design of it."""

import dataclasses
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple, overload

import numpy as np
from torch import Tensor

from torchmode._io.spreadsheet import write_csv
from torchmode._utils.lazy import require
from torchmode._utils.plural import counted
from torchmode._utils.trees import without_prefix
from torchmode.problem import Problem
from torchmode.problem.checks import numbered
from torchmode.problem.evaluation.reals import brief
from torchmode.problem.named.option_text import is_plain, label
from torchmode.results import decision, table
from torchmode.results.extras import unpack

if TYPE_CHECKING:
    from pandas import DataFrame

_MAX_VALUES_SHOWN = 40
_MAX_DESIGNS_SHOWN = 10


class _DesignFields(NamedTuple):
    x: Tensor
    f: Tensor
    violation: float = 0.0


class Design(_DesignFields):
    """One design, in the user's signs. It unpacks as its first three attributes.

    Attributes:
        x: Variables, [D].
        f: Objectives, [M].
        violation: The sum of its constraints' violations.
        g: The values of its inequality constraints, [C]; `None` if they were not kept.
        h: Those of its equality constraints, [E].
        extras: Its extra outputs, by name.
        problem: What gives the names and the variables' types, without its function.
    """

    g: Tensor | None = None
    h: Tensor | None = None
    extras: Mapping[str, Any] = MappingProxyType({})
    problem: Problem | None = None

    def to_dict(self) -> dict[str, Any]:
        """Give the design by name.

        Returns:
            Its variables as the user wrote them, its objectives, constraints and extra outputs.
        """
        g, h = (None if part is None else part[None] for part in (self.g, self.h))
        extras = {name: [value] for name, value in self.extras.items()}
        alone = Front(self.x[None], self.f[None], g=g, h=h, extras=extras, problem=self.problem)
        return alone.to_dicts()[0]

    def __repr__(self) -> str:
        shown = [f"{name}={_shown(value)}" for name, value in self.to_dict().items()]
        if len(self.x) > _MAX_VALUES_SHOWN:
            shown[_MAX_VALUES_SHOWN : len(self.x)] = ["..."]
        if self.violation:
            shown.append(f"violation={_shown(self.violation)}")
        return f"Design({', '.join(shown)})"


def _shown(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    return brief(value) if is_plain(value) or isinstance(value, dict) else label(value)


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Front:
    """Non-dominated designs, best first in the first objective.

    It is a sequence of `Design`s. A slice, a mask or a list of indices gives a smaller front.

    Attributes:
        x: Variables, [P, D].
        f: Objectives in the user's signs, [P, M].
        maximize: Which objectives are maximised.
        g: The values of the inequality constraints, [P, C]; `None` if they were not kept.
        h: Those of the equality constraints, [P, E].
        extras: For each extra output, a list of its P values.
        problem: What gives the names and the variables' types, without its function.
    """

    x: Tensor
    f: Tensor
    maximize: bool | tuple[bool, ...] = False
    _: dataclasses.KW_ONLY
    g: Tensor | None = None
    h: Tensor | None = None
    extras: Mapping[str, Sequence[Any]] = dataclasses.field(default_factory=dict)
    problem: Problem | None = None

    def __len__(self) -> int:
        return len(self.f)

    def __iter__(self) -> Iterator[Design]:
        return (self[row] for row in range(len(self)))

    @overload
    def __getitem__(self, index: int) -> Design: ...
    @overload
    def __getitem__(self, index: slice | Sequence[int] | Tensor | np.ndarray) -> "Front": ...
    def __getitem__(self, index: Any) -> "Design | Front":
        if isinstance(index, str):
            raise TypeError(
                f"A front takes a position, a slice or a mask, but got {index!r}. For values by "
                "name, use to_dicts() or to_pandas()."
            )
        rows = np.arange(len(self))[index.tolist() if isinstance(index, Tensor) else index].tolist()
        g, h = (None if part is None else part[rows] for part in (self.g, self.h))
        if isinstance(rows, list):
            extras = {name: [column[row] for row in rows] for name, column in self.extras.items()}
            return dataclasses.replace(
                self, x=self.x[rows], f=self.f[rows], g=g, h=h, extras=extras
            )
        design = Design(self.x[rows], self.f[rows])
        design.g, design.h, design.problem = g, h, self.problem
        design.extras = {name: column[rows] for name, column in self.extras.items()}
        return design

    def pick(
        self,
        weights: Sequence[float] | Mapping[str, float] | None = None,
        *,
        where: decision.Limits | None = None,
    ) -> Design:
        """Pick one design: the best for `weights`, or without them the knee point.

        Objectives are first scaled to [0, 1] over the candidates, so their units do not matter. The
        knee is the design that lies farthest on the good side of the plane through the unit points
        (Das 1999); where a front has none, the weights are equal. A design with a huge penalty in
        an objective is no candidate.

        Args:
            weights: One for each objective, in order or by name; a name left out has 0. The design
                with the smallest weighted Chebyshev distance from the ideal point wins, which also
                reaches concave parts of a front.
            where: Limits on objectives by name, which a candidate must meet: the worst value that
                will do, or a pair (lowest, highest) with `None` for an open end.

        Returns:
            The design.

        Example:
            >>> import torch
            >>> import torchmode as tm
            >>> f = torch.tensor([[0.0, 8.0], [1.0, 1.0], [8.0, 0.0]])
            >>> front = tm.Front(x=torch.eye(3), f=f)
            >>> front.pick()
            Design(x1=0, x2=1, x3=0, f1=1, f2=1)
            >>> front.pick({"f1": 1}, where={"f2": (None, 0.5)}).f.tolist()
            [8.0, 0.0]
        """
        names = (self.problem and self.problem.objective_names) or numbered("f", self.f.shape[1])
        return self[decision.pick(self.f, self.maximize, names, weights, where)]

    def to_dicts(self) -> list[dict[str, Any]]:
        """List the designs by name.

        Returns:
            For each design, what `Design.to_dict` gives.
        """
        return table.as_rows(columns_of(self))

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write a table with a row for each design, and the columns of `to_dicts`.

        Args:
            path: The file, which is replaced whole or not at all.
        """
        columns = columns_of(self, as_text=True)
        write_csv(Path(path), list(columns), zip(*columns.values(), strict=True))

    def to_pandas(self) -> "DataFrame":
        """Tabulate the designs. It needs the extra `torchmode[pandas]`.

        Returns:
            A row for each design, with the columns of `to_dicts`.
        """
        return require("pandas", "pandas").DataFrame(columns_of(self))

    def __repr__(self) -> str:
        rows = [f"  {design!r}" for design in self[:_MAX_DESIGNS_SHOWN]]
        more = ["  ..."] * (len(self) > _MAX_DESIGNS_SHOWN)
        return "\n".join([f"Front of {counted(len(self), 'design')}", *rows, *more])


def unpacked_front(problem: Problem, tensors: Mapping[str, Tensor]) -> Front:
    """The front with these tensors [P, ...]: "x", "f", and any of "g", "h" and "extras/..."."""
    further = unpack(without_prefix("extras/", tensors))
    x, f, g, h = tensors["x"], tensors["f"], tensors.get("g"), tensors.get("h")
    return Front(x, f, problem.maximize, g=g, h=h, extras=further, problem=problem)


def columns_of(front: Front, as_text: bool = False) -> table.Columns:
    """The columns of `Front.to_dicts`. For a file, options are wanted `as_text`."""
    problem = front.problem or Problem(None, [0] * front.x.shape[1], 1)
    parts = front.x.detach(), front.f.detach(), front.g, front.h, front.extras
    return table.design_columns(problem, *parts, as_text=as_text)
