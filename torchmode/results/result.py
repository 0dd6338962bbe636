"""What an optimisation returns."""

import dataclasses
import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from torch import Tensor

from torchmode._io import container
from torchmode._io.tables.description import write_fronts
from torchmode._utils.lazy import require
from torchmode.problem import Problem
from torchmode.problem.encoding import variable_columns
from torchmode.results import decision, metadata, summary
from torchmode.results.scores import score_on

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

FORMAT_VERSION = container.RESULT_VERSION


class Design(NamedTuple):
    """One design, in the user's signs."""

    x: Tensor
    """[D]"""
    f: Tensor
    """[M]"""
    violation: float = 0.0
    """The sum of its constraints' violations."""


@dataclasses.dataclass(frozen=True, eq=False)
class Front:
    """The designs that one run found, best first in the first objective.

    Attributes:
        x: Variables, [P, D].
        f: Objectives in the user's signs, [P, M].
        maximize: Which objectives are maximised.
    """

    x: Tensor
    f: Tensor
    maximize: bool | tuple[bool, ...] = False

    def __len__(self) -> int:
        return len(self.f)

    def pick(self, weights: Sequence[float] | None = None) -> Design:
        """Pick one design: the best for `weights`, or without them the knee point.

        Objectives are first scaled to [0, 1] over the front, so their units do not matter. The knee
        is the design that lies farthest on the good side of the plane through the unit points (Das
        1999); where a front has none, the weights are equal.

        Args:
            weights: One for each objective. The design with the smallest weighted Chebyshev
                distance from the ideal point wins, which also reaches concave parts of a front.

        Returns:
            The design.

        Example:
            >>> import torch
            >>> import torchmode as tm
            >>> f = torch.tensor([[0.0, 8.0], [1.0, 1.0], [8.0, 0.0]])
            >>> tm.Front(x=torch.eye(3), f=f).pick().f.tolist()
            [1.0, 1.0]
        """
        index = decision.pick(self.f, self.maximize, weights)
        return Design(self.x[index], self.f[index])


class History(NamedTuple):
    """The fronts of all runs at T recorded generations. A run that has stopped repeats its last."""

    generations: Tensor
    """[T]"""
    evaluations: Tensor
    """[T, R]"""
    f: Tensor
    """[T, R, K, M]"""
    mask: Tensor
    """[T, R, K]"""


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The feasible, non-dominated designs of R runs, in the user's signs.

    Runs differ in how many they found, so `mask` says which of the K slots are live. The other
    slots repeat the run's first design, or hold NaN if it found none.

    Attributes:
        problem: The problem. After `load`, a user's own has neither function nor front.
        algorithm: The algorithm's name.
        settings: Its settings.
        seeds: The R seeds.
        x: Variables, [R, K, D].
        f: Objectives, [R, K, M].
        mask: The live slots, [R, K].
        evaluations: How many designs each run evaluated, [R].
        failures: How many of them failed, [R].
        generation: The last generation that any run reached.
        stop_reasons: Why each run ended, or `None` while it has not.
        epsilon: The ε [R, M] that each run ended with, if the algorithm has one.
        history: What `record_every` recorded.
        environment: The versions, device and dtype that were used.
    """

    problem: Problem
    algorithm: str
    settings: dict[str, Any]
    seeds: list[int]
    x: Tensor
    f: Tensor
    mask: Tensor
    evaluations: Tensor
    failures: Tensor
    generation: int
    stop_reasons: list[str | None]
    epsilon: Tensor | None = None
    history: History | None = None
    environment: dict[str, str]
    _least: tuple[Tensor, Tensor, Tensor]  # x, f and violation of each least-violating design

    @property
    def feasible(self) -> Tensor:
        """Whether each run found a feasible design, [R]."""
        return self.mask.any(-1)

    def _row(self, seed: int | None) -> int:
        if seed is None and len(self.seeds) == 1:
            return 0
        if seed not in self.seeds:
            got = "no seed" if seed is None else f"the seed {seed!r}"
            raise ValueError(
                f"Got {got}, but this result holds {summary.listed(self.seeds)}. Name one of those."
            )
        return self.seeds.index(seed)

    def front(self, seed: int | None = None) -> Front:
        """Take the non-dominated front of one run, without padding.

        Args:
            seed: The run's seed. A lone run needs none.

        Returns:
            Its designs and their objectives.
        """
        row = self._row(seed)
        live = self.mask[row]
        return Front(self.x[row][live], self.f[row][live], self.problem.maximize)

    def least_violating(self, seed: int | None = None) -> Design | None:
        """Find the design with the smallest constraint violation in one run.

        Args:
            seed: The run's seed. A lone run needs none.

        Returns:
            The design, or `None` if every evaluation failed.
        """
        x, f, violation = (part[self._row(seed)] for part in self._least)
        return Design(x, f, float(violation)) if violation.isfinite() else None

    def score(self, indicator: str, *, front: Any = None, ref: Any = None) -> Tensor:
        """Compute a quality indicator for each run; see `tm.indicators.score`.

        Args:
            indicator: One of `tm.indicators.names()`.
            front: The reference front, in the user's signs; by default the problem's own.
            ref: The hypervolume's reference point, likewise.

        Returns:
            Float64 [R].
        """
        return score_on(self.problem, indicator, self.f, self.mask, front, ref)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Plot the fronts of all runs, over the true one if that is known.

        Args:
            ax: Matplotlib axes to draw on; new ones if left out.

        Returns:
            The axes.
        """
        from torchmode import plots

        front, names = self.problem.pareto_front(), self.problem.objective_names
        return plots.fronts(
            self.f, self.mask, front=front, names=names, label=self.algorithm, ax=ax
        )

    def to_pandas(self) -> "DataFrame":
        """Tabulate the fronts of all runs. It needs the extra `torchmode[pandas]`.

        Returns:
            One row for each design, with its seed, variables and objectives by name.
        """
        return require("pandas", "pandas").DataFrame(columns_of(self))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result to one safetensors file, which `tm.load` opens.

        Args:
            path: The file, which is replaced whole or not at all.
        """
        container.warn_of_misleading_name(path, "For a table, call result.to_csv(path).")
        described = {name: getattr(self, name) for name in _PLAIN_FIELDS}
        described["problem"] = metadata.describe_problem(self.problem)
        described["settings"] = metadata.describe_settings(self.settings)
        tensors = self._tensors() | dict(zip(_LEAST, self._least, strict=True))
        if self.history is not None:
            tensors |= {f"history/{name}": part for name, part in self.history._asdict().items()}
        container.write(Path(path), "result", FORMAT_VERSION, described, tensors)

    def _tensors(self) -> dict[str, Tensor]:
        tensors = {name: getattr(self, name) for name in _TENSORS}
        return {name: tensor for name, tensor in tensors.items() if tensor is not None}

    def _summary(self) -> summary.Summary:
        return summary.summarise(
            self.problem, self.algorithm, self._tensors(), self.stop_reasons, self.environment
        )

    def __repr__(self) -> str:
        return self._summary().as_text()

    def _repr_html_(self) -> str:
        return self._summary().as_html()


_PLAIN_FIELDS = ("algorithm", "seeds", "generation", "stop_reasons", "environment")
_TENSORS = ("x", "f", "mask", "evaluations", "failures", "epsilon")
_LEAST = ("least_x", "least_f", "least_violation")


def columns_of(result: Result) -> dict[str, Any]:
    """The columns of all fronts: the seed, the variables and the objectives."""
    sizes = result.mask.sum(-1).tolist()
    seeds = [seed for seed, size in zip(result.seeds, sizes, strict=True) for _ in range(size)]
    names, f = result.problem.objective_names or (), result.f[result.mask].cpu().numpy().T
    variables = variable_columns(result.problem, result.x[result.mask])
    return {"seed": seeds, **variables, **dict(zip(names, f, strict=True))}


def write_table(result: Result, path: Path) -> None:
    """Write `columns_of(result)` as CSV, with the description that lets it score as `result`."""
    columns, problem = columns_of(result), result.problem
    write_fronts(
        path,
        list(columns),
        zip(*columns.values(), strict=True),
        objectives=problem.objective_names or (),
        maximize=problem.maximize,
        seeds=result.seeds,
    )


def least_violations(result: Result) -> Tensor:
    """The violation [R] of each run's least-violating design; infinite if all failed."""
    return result._least[2]  # noqa: SLF001


def assemble(tensors: dict[str, Tensor], **described: Any) -> Result:
    """A result from its tensors by name, as batches and files hold them."""
    x, f, violation = (tensors[name] for name in _LEAST)
    known: dict[str, Any] = {name: tensors[name] for name in _TENSORS if name in tensors}
    return Result(**known, **described, _least=(x, f, violation))


def load(path: str | os.PathLike[str]) -> Result:
    """Load a result. Nothing in the file is unpickled.

    Args:
        path: A file that `Result.save` wrote.

    Returns:
        The result, on the CPU.
    """
    described, tensors = container.read(Path(path), "result", FORMAT_VERSION)
    recorded = [tensors.get(f"history/{name}") for name in History._fields]
    return assemble(
        tensors,
        problem=metadata.restore_problem(described["problem"]),
        settings=metadata.restore_settings(described["settings"]),
        history=None if recorded[0] is None else History._make(recorded),
        **{name: described[name] for name in _PLAIN_FIELDS},
    )


def warn_of_failed_runs(result: Result) -> Result:
    failed = (result.failures == result.evaluations).tolist()
    if any(failed):
        seeds = [seed for seed, lost in zip(result.seeds, failed, strict=True) if lost]
        dtype = result.environment["dtype"]
        warnings.warn(
            f"All evaluations of {result.problem.name} failed for {summary.listed(seeds)}: each "
            f"raised, or gave a NaN or an objective that is infinite in {dtype}. Try "
            "problem.evaluate on one design.",
            RuntimeWarning,
            stacklevel=3,
        )
    return result
