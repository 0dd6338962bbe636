"""Match the labels and options of a user's designs with those of a problem."""

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from torch import Tensor

from torchmode._io.tables.names import VARIABLES, variable_order
from torchmode._io.tables.table import Table
from torchmode.problem import Problem
from torchmode.problem.encoding import as_dicts
from torchmode.problem.named.codes import Options, instead
from torchmode.problem.problem import codes_of
from torchmode.results.front import Design, Front


def ordered_values(initial: Any, problem: Problem) -> Any:
    """The values of `initial`. Where they have labels, these decide the variables' order."""
    if isinstance(initial, Design | Front):
        return carried_over(initial.x, initial.problem, problem, "the design in initial")
    names, labels = problem.variable_names, _labels_of(initial)
    if isinstance(initial, Mapping) and codes_of(problem):
        return initial
    if not any(isinstance(label, str) for label in labels):
        is_nested = isinstance(initial, list | tuple)
        return [ordered_values(part, problem) for part in initial] if is_nested else initial
    if isinstance(initial, Mapping):  # its order says nothing
        for name in names:
            if name not in initial:
                spare = [str(key) for key in initial if key not in names]
                raise ValueError(f"initial has no value for {name!r}.{instead(name, spare)}")
    order = variable_order(list(map(str, labels)), names, "initial")
    columns = [initial[index if isinstance(initial, tuple) else labels[index]] for index in order]
    if not codes_of(problem):
        return np.stack([np.asarray(column, dtype=float) for column in columns], -1)
    if not (hasattr(initial, "columns") or isinstance(initial, np.ndarray)):
        return dict(zip(names, columns, strict=True))
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def _labels_of(values: Any) -> list[Any]:
    """The labels of a dict, a data frame, a series, a named tuple or a structured array."""
    if isinstance(values, Mapping):
        return list(values)
    if isinstance(values, np.ndarray | np.void):
        return list(values.dtype.names or ())
    found = (getattr(values, name, None) for name in ("columns", "_fields", "index"))
    return next((list(labels) for labels in found if isinstance(labels, Iterable)), [])


def carried_over(x: Tensor, source: Problem | None, problem: Problem, place: str) -> Tensor:
    """Designs [..., D] of a `source` problem, which may list variables or options otherwise."""
    if source is None or VARIABLES.are_default(problem.variable_names):
        order: Sequence[int] = range(x.shape[-1])
    else:
        order = variable_order(source.variable_names, problem.variable_names, place)
    codes, x = codes_of(problem), x.detach().cpu().double()
    carried = x[..., order]
    if source and codes and codes_of(source) and len(order) == problem.n_var:
        is_design = ~x.isnan().any(-1)
        values = (list(design.values()) for design in as_dicts(source, x[is_design]))
        renamed = (
            dict(zip(codes.columns, map(row.__getitem__, order), strict=True)) for row in values
        )
        numbers = [codes.to_numbers(design, place) for design in renamed]
        carried[is_design] = x.new_tensor(numbers).view(-1, problem.n_var)
    return carried


def option_readers(table: Table, problem: Problem) -> dict[str, Callable[[str], float]]:
    """For each variable with options, the function from a cell's text to its number."""

    def read(options: Options, cell: str) -> float:
        for value in (cell, table.numerals.real_or_nan(cell)):
            try:
                return options.number(value)
            except ValueError as error:
                needed = error
        raise ValueError(f"{cell!r} must be {needed}. Correct it.")

    return {name: functools.partial(read, one) for name, one in options_of(problem).items()}


def options_of(problem: Problem) -> dict[str, Options]:
    columns = codes.columns if (codes := codes_of(problem)) else {}
    return {name: column for name, column in columns.items() if isinstance(column, Options)}
