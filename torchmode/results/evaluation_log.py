"""Read the log of a run's evaluations, as a table or as a front."""

import array
import math
import os
from collections.abc import Container
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import torch

from torchmode._io.spreadsheet import write_csv
from torchmode._utils.lazy import require
from torchmode._utils.plural import counted
from torchmode.problem.evaluation.reals import brief
from torchmode.problem.standard_form import signs_of
from torchmode.results.front import Front, columns_of
from torchmode.results.log_format import STATUSES, LogReader
from torchmode.results.table import Columns, as_rows

if TYPE_CHECKING:
    from pandas import DataFrame

_OWN_COLUMNS = ("seed", "number", "status", "error", "seconds", "cached")


class EvaluationLog:
    """Every evaluation in a log, in the order of arrival. `tm.read_log` makes one.

    Its table has the columns `seed`, `number` (from 0 within each seed), the variables, objectives,
    constraints and extra outputs by name, `status` ("ok", "failed" or "timeout"), `error`,
    `seconds` and `cached` (whether an earlier call gave the answer). Where the problem uses one of
    these names itself, the log's column has `log_` in front. A failed call that a later run made
    again is shown by its last outcome.

    Attributes:
        problem: The problem. A user's own has neither function nor front.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = Path(path)
        with self._path.open("rb") as file:
            reader = LogReader(file, self._path)
            if reader.header is None:
                raise ValueError(f"The log {path} is empty. Read it once its run has begun.")
            self.problem = reader.problem
            self._load(reader)

    def _load(self, reader: LogReader) -> None:
        designs, numbers, has_values = bytearray(), array.array("d"), []
        facts, extras = [], []
        failed: dict[tuple[Any, ...], int] = {}
        superseded = []
        for row, (_, one) in enumerate(reader.entries()):
            designs += one.design
            has_values.append(one.values is not None)
            for part in one.values or ():
                numbers.extend(part)
            facts.append((one.seed, one.number, one.status, one.error, one.seconds, one.is_cached))
            extras.append(one.extras or None)
            if failed and one[:3] in failed:
                superseded.append(failed.pop(one[:3]))
            if one.status != "ok":
                failed[one[:3]] = row
        self._widths = reader.widths or (self.problem.n_obj or 0, 0, 0)
        values = np.full((len(facts), sum(self._widths)), np.nan)
        values[has_values] = np.reshape(numbers, (sum(has_values), values.shape[1]))
        kept = np.delete(np.arange(len(facts)), superseded)
        self._x = np.frombuffer(designs).reshape(-1, self.problem.n_var)[kept]
        self._values = values[kept]
        self._facts = [facts[row] for row in kept.tolist()]
        self._extras = [extras[row] for row in kept.tolist()]

    def __len__(self) -> int:
        return len(self._facts)

    def __repr__(self) -> str:
        statuses = [status for _, _, status, *_ in self._facts]
        counts = ", ".join(f"{statuses.count(one):,} {one}" for one in STATUSES if one in statuses)
        title = f"{counted(len(self), 'evaluation')} of {self.problem.name} in {self._path}"
        return f"{title}: {counts}" if counts else title

    def to_dicts(self) -> list[dict[str, Any]]:
        """List the evaluations, with the variables' values as they were written.

        Returns:
            One dict for each. A value that a failed call lacks is `None`.
        """
        return as_rows(self._cells())

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the evaluations as a table for a spreadsheet.

        Args:
            path: The file, which is replaced whole or not at all.
        """
        if Path(path).resolve() == self._path.resolve():
            raise ValueError(f"{path} is the log itself. Give the table another name.")
        columns = self._cells(as_text=True)
        write_csv(Path(path), list(columns), zip(*columns.values(), strict=True))

    def to_pandas(self) -> "DataFrame":
        """Tabulate the evaluations. It needs the extra `torchmode[pandas]`.

        Returns:
            One row for each.
        """
        return require("pandas", "pandas").DataFrame(self._columns())

    def front(self, seed: int | None = None) -> Front:
        """Find the feasible, non-dominated designs among all that were evaluated.

        Args:
            seed: The run to take them from; all runs if left out.

        Returns:
            The designs, best first in the first objective. Of equally good ones, the first is kept.
        """
        from torchmode.indicators import merged_front

        seeds = {one for one, *_ in self._facts}
        if seed is not None and seed not in seeds:
            raise ValueError(f"Got the seed {seed!r}, but the log has {brief(sorted(seeds))}.")
        f, g, h = np.split(self._values, np.cumsum(self._widths[:2]), axis=1)
        is_ok = [status == "ok" and seed in (None, one) for one, _, status, *_ in self._facts]
        is_feasible = (g <= 0).all(-1) & (abs(h) <= self.problem.tolerance).all(-1)
        rows = np.flatnonzero(np.array(is_ok, bool) & is_feasible)
        if len(rows):
            rows = rows[merged_front(f[None, rows], maximize=self.problem.maximize).slot.numpy()]
            rows = rows[np.lexsort((f[rows] * signs_of(self.problem.maximize)).T[::-1])]
        return self._designs(rows)

    def _designs(self, rows: np.ndarray) -> Front:
        x, values = torch.from_numpy(self._x[rows]), torch.from_numpy(self._values[rows])
        f, g, h = values.split(self._widths, -1)
        outputs = [self._extras[row] for row in rows.tolist()]
        names = dict.fromkeys(name for row in outputs if row for name in row)
        extras = {name: [row and row.get(name) for row in outputs] for name in names}
        return Front(x, f, self.problem.maximize, g=g, h=h, extras=extras, problem=self.problem)

    def _columns(self, as_text: bool = False) -> Columns:
        named = columns_of(self._designs(np.arange(len(self))), as_text)
        seed, number, *outcome = (
            (_free_name(name, named), [row[index] for row in self._facts])
            for index, name in enumerate(_OWN_COLUMNS)
        )
        return dict([seed, number, *named.items(), *outcome])

    def _cells(self, as_text: bool = False) -> dict[str, list[Any]]:
        return {name: _with_gaps(column) for name, column in self._columns(as_text).items()}


def _free_name(name: str, taken: Container[str]) -> str:
    return _free_name(f"log_{name}", taken) if name in taken else name


def _with_gaps(column: list[Any] | np.ndarray) -> list[Any]:
    if isinstance(column, list):
        return column
    if column.dtype.kind == "f":
        return [None if math.isnan(value) else value for value in column.tolist()]
    return column.tolist()


def read_log(path: str | os.PathLike[str]) -> EvaluationLog:
    """Read the log that `optimize(..., log=path)` writes, also while its run goes on.

    Args:
        path: The file. A last line that a kill has torn is passed over.

    Returns:
        Its evaluations.

    Example:
        >>> import tempfile
        >>> import torchmode as tm
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = tm.optimize("zdt1", "gde3", seeds=2, evaluations=150, log=f"{folder}/log.jsonl")
        ...     log = tm.read_log(f"{folder}/log.jsonl")
        >>> last = log.to_dicts()[-1]
        >>> len(log), last["seed"], last["number"], last["status"]
        (300, 1, 149, 'ok')
    """
    return EvaluationLog(path)
