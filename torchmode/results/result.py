"""What an optimisation returns."""

import dataclasses
import functools
import math
import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import torch
from torch import Tensor

from torchmode import indicators
from torchmode._io import container
from torchmode._io.tables.description import write_fronts
from torchmode._utils.lazy import require
from torchmode._utils.trees import with_prefix, without_prefix
from torchmode.problem import Problem
from torchmode.problem.problem import without_function
from torchmode.problem.standard_form import signs_of
from torchmode.results import metadata, summary, table
from torchmode.results.extract import is_of_designs
from torchmode.results.front import Design, Front, columns_of, unpacked_front
from torchmode.results.scores import score_on

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

FORMAT_VERSION = container.RESULT_VERSION


class _HistoryFields(NamedTuple):
    generations: Tensor
    evaluations: Tensor
    f: Tensor
    mask: Tensor


class History(_HistoryFields):
    """The fronts of all runs at T recorded generations. A run that has stopped repeats its last.

    It unpacks as its first four attributes.

    Attributes:
        generations: Their numbers, [T].
        evaluations: How many designs each run had evaluated, [T, R].
        f: The objectives of the fronts, [T, R, K, M].
        mask: Their live slots, [T, R, K].
        extra: The entries of `State.extra` that `record` named, each [T, R, ...]. One that changes
            its size is padded with NaN, or with 0 if it is not floating point.
    """

    extra: Mapping[str, Tensor] = MappingProxyType({})

    def _replace(self, **changes: Any) -> Self:
        changed = super()._replace(**changes)
        vars(changed).update(vars(self))
        return changed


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
        g: The values of the inequality constraints, [R, K, C]. A file of format 1 has none: they
            are `None` in such a result, and NaN for the designs of such a checkpoint.
        h: Those of the equality constraints, [R, K, E].
        mask: The live slots, [R, K].
        evaluations: How many designs each run evaluated, [R].
        failures: How many of them failed, [R].
        generation: The last generation that any run reached.
        stop_reasons: Why each run ended, or `None` while it has not.
        epsilon: The ε [R, M] that each run ended with, if the algorithm has one.
        history: What `record_every` and `record` recorded.
        environment: The versions, device and dtype that were used.
    """

    problem: Problem
    algorithm: str
    settings: dict[str, Any]
    seeds: list[int]
    x: Tensor
    f: Tensor
    g: Tensor | None = None
    h: Tensor | None = None
    mask: Tensor
    evaluations: Tensor
    failures: Tensor
    generation: int
    stop_reasons: list[str | None]
    epsilon: Tensor | None = None
    history: History | None = None
    environment: dict[str, str]
    _extras: Mapping[str, Tensor]  # packed, [R, K, width]
    _least: Mapping[str, Tensor]  # the parts [R, ...] of each run's least-violating design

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
        """Take the non-dominated front of one run, or of all runs together, without padding.

        Args:
            seed: The run's seed. Without one, the runs are merged: of their designs, those stay
                that no other dominates, and of those with equal objectives the first.

        Returns:
            The designs and their values.
        """
        if seed is None and len(self.seeds) > 1:
            signs = torch.from_numpy(signs_of(self.problem.maximize)).to(self.f)
            merged = indicators.merged_front(self.f * signs, self.mask)
            return self._designs(self._tensors(), (merged.run, merged.slot))
        row = self._row(seed)
        return self._designs(self._tensors(), (row, self.mask[row]))

    def _designs(self, tensors: Mapping[str, Tensor], index: Any) -> Front:
        chosen = {name: part[index] for name, part in tensors.items() if is_of_designs(name)}
        return unpacked_front(self._problem_without_function, chosen)

    @functools.cached_property
    def _problem_without_function(self) -> Problem:
        return without_function(self.problem)

    def least_violating(self, seed: int | None = None) -> Design | None:
        """Find the design with the smallest constraint violation in one run.

        Args:
            seed: The run's seed. A lone run needs none.

        Returns:
            The design, or `None` if every evaluation failed.
        """
        row = self._row(seed)
        violation = float(self._least["violation"][row])
        if not math.isfinite(violation):
            return None
        found = self._designs(self._least, [row])[0]
        design = found._replace(violation=violation)
        vars(design).update(vars(found))
        return design

    def score(
        self, indicator: str, *, front: Any = None, ref: Any = None, normalize: bool = False
    ) -> Tensor:
        """Compute a quality indicator for each run; see `tm.indicators.score`.

        Args:
            indicator: One of `tm.indicators.names()`.
            front: The reference front, in the user's signs; by default the problem's own.
            ref: The hypervolume's reference point, likewise.
            normalize: Whether to scale each objective so that the reference front spans 0 to 1.

        Returns:
            Float64 [R].
        """
        return score_on(self.problem, indicator, self.f, self.mask, front, ref, normalize)

    def plot(self, ax: "Axes | None" = None, *, by: str | None = None) -> "Axes":
        """Plot the fronts of all runs, over the true one if that is known.

        Args:
            ax: Matplotlib axes to draw on; new ones if left out.
            by: A column of `to_dicts` with few values, such as a `Choice`, to colour the points by.

        Returns:
            The axes.
        """
        from torchmode import plots

        front, names = self.problem.pareto_front(), self.problem.objective_names
        series = {self.algorithm: self.mask}
        if by is not None and self.mask.any():
            groups = table.groups(self._columns(as_text=True), by).items()
            series = {
                label: self.mask.masked_scatter(self.mask, rows.to(self.mask))
                for label, rows in groups
            }
        for label, mask in series.items():
            ax, front = (
                plots.fronts(self.f, mask, front=front, names=names, label=label, ax=ax),
                None,
            )
        assert ax is not None
        return ax

    def to_dicts(self) -> list[dict[str, Any]]:
        """List the fronts of all runs by name.

        Returns:
            For each design its "seed", its variables as the user wrote them, its objectives,
            constraints and extra outputs.
        """
        return table.as_rows(self._columns())

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the rows of `to_dicts` as a table, which `initial=` and `torchmode score` read.

        Args:
            path: The file, which is replaced whole or not at all. A JSON file beside it says which
                columns are objectives, and which seeds ran.
        """
        columns = self._columns(as_text=True)
        write_fronts(
            Path(path),
            list(columns),
            zip(*columns.values(), strict=True),
            objectives=self.problem.objective_names or (),
            maximize=self.problem.maximize,
            seeds=self.seeds,
        )

    def to_pandas(self) -> "DataFrame":
        """Tabulate the fronts of all runs. It needs the extra `torchmode[pandas]`.

        Returns:
            One row for each design, with the columns of `to_dicts`.
        """
        return require("pandas", "pandas").DataFrame(self._columns())

    def _columns(self, as_text: bool = False) -> table.Columns:
        sizes = self.mask.sum(-1).tolist()
        seeds = [seed for seed, size in zip(self.seeds, sizes, strict=True) for _ in range(size)]
        return {"seed": seeds} | columns_of(self._designs(self._tensors(), self.mask), as_text)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result to one safetensors file, which `tm.load` opens.

        Args:
            path: The file, which is replaced whole or not at all.
        """
        container.warn_of_misleading_name(path, "For a table, call result.to_csv(path).")
        described = {name: getattr(self, name) for name in _PLAIN_FIELDS}
        described["problem"] = metadata.describe_problem(self.problem)
        described["settings"] = metadata.describe_settings(self.settings)
        tensors = self._tensors() | with_prefix("least_", self._least)
        if self.history is not None:
            tensors |= with_prefix("history/", self.history._asdict())
            tensors |= with_prefix("history/extra/", self.history.extra)
        container.write(Path(path), "result", FORMAT_VERSION, described, tensors)

    def _tensors(self) -> dict[str, Tensor]:
        tensors = {name: getattr(self, name) for name in _TENSORS}
        kept = {name: tensor for name, tensor in tensors.items() if tensor is not None}
        return kept | with_prefix("extras/", self._extras)

    def _summary(self) -> summary.Summary:
        return summary.summarise(
            self.problem, self.algorithm, self._tensors(), self.stop_reasons, self.environment
        )

    def __repr__(self) -> str:
        return self._summary().as_text()

    def _repr_html_(self) -> str:
        return self._summary().as_html()


_PLAIN_FIELDS = ("algorithm", "seeds", "generation", "stop_reasons", "environment")
_TENSORS = ("x", "f", "g", "h", "mask", "evaluations", "failures", "epsilon")


def packed_outputs(result: Result) -> dict[str, Tensor]:
    """The tensors [R, K, ...] of its constraint values and extra outputs."""
    tensors = result._tensors().items()  # noqa: SLF001
    return {k: tensor for k, tensor in tensors if is_of_designs(k) and k not in ("x", "f")}


def least_violations(result: Result) -> Tensor:
    """The violation [R] of each run's least-violating design; infinite if all failed."""
    return result._least["violation"]  # noqa: SLF001


def assemble(tensors: dict[str, Tensor], **described: Any) -> Result:
    """A result from its tensors by name, as batches and files hold them."""
    known: dict[str, Any] = {name: tensors[name] for name in _TENSORS if name in tensors}
    least, packed = without_prefix("least_", tensors), without_prefix("extras/", tensors)
    return Result(**known, **described, _extras=packed, _least=least)


def load(path: str | os.PathLike[str]) -> Result:
    """Load a result. Nothing in the file is unpickled.

    Args:
        path: A file that `Result.save` wrote.

    Returns:
        The result, on the CPU.
    """
    described, tensors = container.read(Path(path), "result", FORMAT_VERSION)
    history = None
    if recorded := without_prefix("history/", tensors):
        history = History._make(recorded[name] for name in History._fields)
        history.extra = without_prefix("extra/", recorded)
    return assemble(
        tensors,
        problem=metadata.restore_problem(described["problem"]),
        settings=metadata.restore_settings(described["settings"]),
        history=history,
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
