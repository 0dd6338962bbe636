"""Designs as the columns of a table, under the user's names and with the user's values."""

from collections.abc import Mapping, Sequence
from typing import Any

import torch
from torch import Tensor

from torchmode._utils.checks import check_choice
from torchmode.problem import Problem
from torchmode.problem.checks import numbered
from torchmode.problem.encoding import variable_columns
from torchmode.problem.problem import output_names_of

_MAX_GROUPS = 12

Columns = dict[str, Any]
"""An array or a list for each name."""


def design_columns(
    problem: Problem,
    x: Tensor,
    f: Tensor,
    g: Tensor | None,
    h: Tensor | None,
    extras: Mapping[str, Sequence[Any]],
    *,
    as_text: bool = False,
) -> Columns:
    """Variables, objectives, constraints and extra outputs. Options may be wanted `as_text`."""
    columns: Columns = variable_columns(problem, x, as_text=as_text)
    given = output_names_of(problem) or (problem.objective_names, None, None)
    for letter, names, values in zip("fgh", given, (f, g, h), strict=True):
        if values is not None:
            named = zip(
                names or numbered(letter, values.shape[1]), values.cpu().numpy().T, strict=True
            )
            # A user's own name may be h1, say.
            columns |= {f"{n} (constraint)" if n in columns else n: part for n, part in named}
    return columns | dict(extras)


def as_rows(columns: Columns) -> list[dict[str, Any]]:
    """A dict of Python's own values for each row."""
    lists = (column if isinstance(column, list) else column.tolist() for column in columns.values())
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


def groups(columns: Columns, name: str) -> dict[str, Tensor]:
    """For each value in the column `name`, its label and the rows [P] that have it."""
    check_choice("column", name, columns)
    labels = [f"{name} = {value}" for value in columns[name]]
    distinct = dict.fromkeys(labels)
    if len(distinct) > _MAX_GROUPS:
        raise ValueError(
            f"{name!r} has {len(distinct):,} values on the front, but colours tell at most "
            f"{_MAX_GROUPS} apart. Name a column with fewer."
        )
    return {
        label: torch.tensor([one == label for one in labels], device="cpu") for label in distinct
    }
