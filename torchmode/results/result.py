"""What an optimisation returns."""

import dataclasses
import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from torch import Tensor

from torchmode._io import container
from torchmode._utils.lazy import require
from torchmode.problem import Problem
from torchmode.results import decision, metadata, summary
from torchmode.results.scores import score_on

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

FORMAT_VERSION = 1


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
        """One design: the best for `weights`, or without them the one at the knee.

        Objectives are first scaled to [0, 1] over the front, so their units do not matter. With
        weights, the largest weighted shortfall from the best values is least, which also reaches
        concave parts of a front. The knee is the design that lies farthest on the good side of the
        plane through the unit points (Das 1999); without one, the weights are equal.
        """
        index = decision.pick(self.f, self.maximize, weights)
        return Design(self.x[index], self.f[index])


class History(NamedTuple):
    """The fronts of all runs at T moments. A run that has stopped repeats its last."""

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
        """The designs of the run `seed`, without padding. A lone run needs no seed."""
        row = self._row(seed)
        live = self.mask[row]
        return Front(self.x[row][live], self.f[row][live], self.problem.maximize)

    def least_violating(self, seed: int | None = None) -> Design | None:
        """The design that came nearest to feasible; `None` if every evaluation failed."""
        x, f, violation = (part[self._row(seed)] for part in self._least)
        return Design(x, f, float(violation)) if violation.isfinite() else None

    def score(self, indicator: str, *, front: Any = None, ref: Any = None) -> Tensor:
        """An indicator of each run, float64 [R]; see `tm.indicators.score`.

        The reference `front` and the point `ref` are in the user's signs. They default to the
        problem's own.
        """
        return score_on(self.problem, indicator, self.f, self.mask, front, ref)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the fronts of all runs over the true one, if that is known."""
        from torchmode import plots

        front, names = self.problem.pareto_front(), self.problem.objective_names
        return plots.fronts(
            self.f, self.mask, front=front, names=names, label=self.algorithm, ax=ax
        )

    def _table(self) -> dict[str, Any]:
        """The columns of all fronts: the seed, the variables and the objectives."""
        sizes = self.mask.sum(-1).tolist()
        seeds = [seed for seed, size in zip(self.seeds, sizes, strict=True) for _ in range(size)]
        table: dict[str, Any] = {"seed": seeds}
        x, f = (part[self.mask].cpu().numpy().T for part in (self.x, self.f))
        problem = self.problem
        for name, column, whole in zip(problem.variable_names, x, problem.integer, strict=True):
            table[name] = column.astype("int64") if whole else column
        return table | dict(zip(problem.objective_names or (), f, strict=True))

    def to_pandas(self) -> "DataFrame":
        """One row for each design, with its seed, variables and objectives by name."""
        return require("pandas", "pandas").DataFrame(self._table())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result to one file, which `tm.load` opens."""
        facts = {name: getattr(self, name) for name in _FACTS}
        facts["problem"] = metadata.describe_problem(self.problem)
        facts["settings"] = metadata.describe_settings(self.settings)
        tensors = {
            name: getattr(self, name) for name in _TENSORS if getattr(self, name) is not None
        }
        tensors |= dict(zip(_LEAST, self._least, strict=True))
        if self.history is not None:
            tensors |= {f"history/{name}": part for name, part in self.history._asdict().items()}
        container.write(Path(path), "result", FORMAT_VERSION, facts, tensors)

    def __repr__(self) -> str:
        return summary.as_text(self)

    def _repr_html_(self) -> str:
        return summary.as_html(self)


_FACTS = ("algorithm", "seeds", "generation", "stop_reasons", "environment")
_TENSORS = ("x", "f", "mask", "evaluations", "failures", "epsilon")
_LEAST = ("least_x", "least_f", "least_violation")


def assemble(tensors: dict[str, Tensor], **facts: Any) -> Result:
    """A result from its tensors by name, as batches and files hold them."""
    x, f, violation = (tensors[name] for name in _LEAST)
    known: dict[str, Any] = {name: tensors[name] for name in _TENSORS if name in tensors}
    return Result(**known, **facts, _least=(x, f, violation))


def load(path: str | os.PathLike[str]) -> Result:
    """Open a file that `Result.save` wrote, on the CPU. Nothing in it is unpickled."""
    facts, tensors = container.read(Path(path), "result", FORMAT_VERSION)
    recorded = [tensors.get(f"history/{name}") for name in History._fields]
    return assemble(
        tensors,
        problem=metadata.restore_problem(facts["problem"]),
        settings=metadata.restore_settings(facts["settings"]),
        history=None if recorded[0] is None else History._make(recorded),
        **{name: facts[name] for name in _FACTS},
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
