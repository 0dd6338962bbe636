"""Which columns of a table hold the objectives, and which the variables."""

import re
import warnings
from collections.abc import Sequence

import numpy as np

from torchmode._io.tables import evidence, names, runs, screening
from torchmode._io.tables.names import OBJECTIVES, VARIABLES, Kind
from torchmode._io.tables.table import Table
from torchmode._io.tables.wanted import Wanted
from torchmode._utils.plural import counted

_NAME_THEM = "Name the objectives in --objectives, or call them f1, f2, ..."


def named_by_user(table: Table, choices: Sequence[str]) -> list[int]:
    """The columns with these labels, with these numbers from 1, or of these matrices."""
    columns: list[int] = []
    found = names.find_each(table.header, choices, table.source, OBJECTIVES.prefix)
    for choice, column in zip(choices, found, strict=True):
        parts = table.called(rf"{re.escape(names.folded(choice))}\[\d+\]")
        is_number = choice.isdecimal() and 1 <= int(choice) <= table.width
        if column is None and not (parts or is_number):
            advice = f"Give a label, or a number from 1 to {table.width}."
            raise names.missing(table.header, choice, table.source, advice)
        columns += [column] if column is not None else parts or [int(choice) - 1]
    if len(set(columns)) < len(columns):
        raise ValueError(f"{', '.join(choices)} names a column of {table.source} twice.")
    return columns


def objectives(table: Table, wanted: Wanted) -> list[int]:
    """The objectives: by the user's choice, by their labels, or else by their place."""
    count, own = wanted.n_obj, wanted.objective_names
    is_chosen = wanted.objectives and (not wanted.is_reference or _has_choice(table, wanted))
    if is_chosen:
        columns = named_by_user(table, wanted.objectives)
        by_name = _by_name(table, OBJECTIVES, own)
        columns = by_name if sorted(by_name) == sorted(columns) else columns
    else:
        columns = labelled_objectives(table, wanted) or _objectives_by_place(table, wanted)
    if count not in (None, len(columns)):
        raise _mismatch(table, OBJECTIVES, columns, count)
    if not is_chosen:
        _check_order(table, OBJECTIVES, columns, own)
        likely = names.find_each(table.header, wanted.likely_names, table.source, OBJECTIVES.prefix)
        if any(place not in (None, column) for place, column in zip(likely, columns, strict=False)):
            _refuse_partial_match(table, OBJECTIVES, wanted.likely_names)
    return columns


def _has_choice(table: Table, wanted: Wanted) -> bool:
    """Whether the user's choice of columns also fits a reference front, which may be plain."""
    if all(map(str.isdecimal, wanted.objectives)):
        return table.width > len(wanted.objectives) and not labelled_objectives(table, wanted)
    return bool(names.find_all(table.header, wanted.objectives, table.source, OBJECTIVES.prefix))


def labelled_objectives(table: Table, wanted: Wanted) -> list[int]:
    """The columns whose labels show them to be the objectives; else nothing."""
    own = wanted.objective_names
    if OBJECTIVES.are_default(own):
        own = wanted.likely_names or own
    stated = names.find_all(table.header, table.objectives, table.source)
    if stated and OBJECTIVES.are_default(own):
        return stated
    columns = _by_name(table, OBJECTIVES, own) or stated or _by_pattern(table, OBJECTIVES)
    if not columns and any(map(VARIABLES.is_prefixed, table.header)):
        return table.called("value")  # Optuna's label for a single objective
    return columns


def variables(table: Table, wanted: Wanted) -> list[int]:
    """The variables, in the problem's order."""
    own = wanted.variable_names
    columns = _by_name(table, VARIABLES, own) or _by_pattern(table, VARIABLES)
    if not columns:
        _refuse_partial_match(table, VARIABLES, own)
        taken = labelled_objectives(table, wanted)
        columns = [column for column in _unclaimed(table, len(own)) if column not in taken]
        if not table.header and wanted.n_obj and len(columns) == len(own) + wanted.n_obj:
            _objectives_by_place(table, wanted)  # for its checks that the objectives come last
            columns = columns[: len(own)]
    if len(columns) != len(own):
        raise _mismatch(table, VARIABLES, columns, len(own))
    _check_order(table, VARIABLES, columns, own)
    return columns


def _by_name(table: Table, kind: Kind, own: Sequence[str]) -> list[int]:
    columns = names.find_all(table.header, own, table.source, kind.prefix)
    # f1 and f2 are not the objectives of a file that also has f0 or f3.
    is_part = columns and set(columns) < set(names.numbered(table.header, kind, table.source))
    return [] if is_part else columns


def _by_pattern(table: Table, kind: Kind) -> list[int]:
    """The columns f1, f2, ..., or else those with Optuna's prefix."""
    prefixed = [column for column, label in enumerate(table.header) if kind.is_prefixed(label)]
    numbered = names.numbered(table.header, kind, table.source)
    return prefixed if len(prefixed) > len(numbered) else numbered


def _refuse_partial_match(table: Table, kind: Kind, own: Sequence[str]) -> None:
    found = names.find_each(table.header, own, table.source, kind.prefix)
    if None in found and set(found) != {None}:
        advice = f"Name a column for each {kind.noun}{kind.advice}."
        raise names.missing(table.header, own[found.index(None)], table.source, advice)


def _check_order(table: Table, kind: Kind, columns: list[int], own: Sequence[str]) -> None:
    """Refuse or warn if the columns have labels of their own, which are not the problem's."""
    labels = [table.label(column) for column in columns]
    if not (table.header and own) or columns == _by_name(table, kind, own):
        return
    if all(kind.number(label) is not None or label.isdecimal() for label in labels):
        return
    _refuse_partial_match(table, kind, own)
    # Optuna may have sorted its columns by name.
    if not kind.are_default(own) or any(map(kind.is_prefixed, labels)):
        names.warn_of_order(labels, own, kind, table.source)


def _objectives_by_place(table: Table, wanted: Wanted) -> list[int]:
    count, n_var = wanted.n_obj, len(wanted.variable_names)
    _refuse_partial_match(table, OBJECTIVES, wanted.objective_names)
    if table.objectives:
        lost = next(label for label in table.objectives if label not in table.header)
        advice = f"Its description lists that as an objective. {_NAME_THEM}"
        raise names.missing(table.header, lost, table.source, advice)
    left = _unclaimed(table, count)
    has_own_layout = runs.starts_with_seed(table) and not _by_pattern(table, VARIABLES)
    if not left or (count is None and has_own_layout and len(left) > 2):
        raise _mismatch(table, OBJECTIVES, left, count)
    if count is None:
        _warn_if_more_than_objectives(table, left)
    elif len(left) > count and has_own_layout:
        return _last_of_own_table(table, left, count, n_var)
    elif len(left) > count and not table.header:
        return _last_of_matrix(table, left, count, n_var)
    return left


def _warn_if_more_than_objectives(table: Table, left: list[int]) -> None:
    groups = evidence.by_run(table)
    can_tell = table.header or len(table.rows) >= evidence.MIN_ROWS
    two_suffice = can_tell and any(
        evidence.form_fronts(table, pair, groups) for pair in (left[:2], left[-2:])
    )
    if len(left) > 2 and (two_suffice or (table.header and len(left) > 3)):
        warnings.warn(
            f"Nothing says how many objectives {table.source} has, so all of "
            f"{table.listed(left)} were taken for objectives. {_NAME_THEM}",
            stacklevel=2,
        )


def _last_of_own_table(table: Table, left: list[int], count: int, n_var: int) -> list[int]:
    """The last columns of a fronts.csv that has lost its description."""
    seed, last = table.called("seed")[0], list(range(table.width))[-count:]
    has_all_variables = n_var == last[0] - seed - 1
    if left[-count:] != last or (n_var and not has_all_variables):
        raise _mismatch(table, OBJECTIVES, left, count)
    if has_all_variables:
        return last
    groups = evidence.grouped(table.rows, table.cells(seed))
    can_tell = count == 3 and max(map(len, groups)) >= evidence.MIN_ROWS
    guess = f"the last {count} columns ({table.listed(last)})"
    if count > 1 and not evidence.form_fronts(table, last, groups):
        doubt = "a seed's rows form no front in them, so a column may have been lost or added"
    elif can_tell and evidence.form_fronts(table, last[1:], groups):
        doubt = "the last two alone form fronts, so the first may be a variable"
    else:
        message = f"{table.source} does not say which columns are objectives, so {guess} were read."
        warnings.warn(f"{message} {_NAME_THEM}", stacklevel=2)
        return last
    raise table.fault(None, f"{guess} should be the objectives, but {doubt}. {_NAME_THEM}")


def _last_of_matrix(table: Table, left: list[int], count: int, n_var: int) -> list[int]:
    """The last columns of a matrix [variables objectives], as PlatEMO and Borg write it."""
    groups = evidence.by_run(table)
    first, last = left[:count], left[-count:]
    can_tell = count > 1 and len(table.rows) >= evidence.MIN_ROWS
    first_fit, last_fit = (
        can_tell and evidence.form_fronts(table, c, groups) for c in (first, last)
    )
    is_shown = last_fit and not first_fit
    adds_up = len(left) == n_var + count and (last_fit or not first_fit)
    is_sound = adds_up if n_var else is_shown
    if not is_sound or _may_have_decimal_commas(table, left, count):
        raise _mismatch(table, OBJECTIVES, left, count)
    if not (n_var and is_shown):
        warnings.warn(
            f"{table.source} has {len(left)} columns and no header, so the last {count} were taken "
            "for the objectives. Give their numbers in --objectives, or add a header.",
            stacklevel=2,
        )
    return last


def _unclaimed(table: Table, count: int | None) -> list[int]:
    """The columns of values whose labels say nothing about them."""
    valued = [c for c in range(table.width) if c not in table.run_columns and table.has_numbers(c)]
    if not table.header:
        return _without_index(table, valued, count)
    if runs.starts_with_seed(table) and not table.run_columns:
        # Places count here, so a column of faulty values, or of none, has to keep its own.
        valued = [c for c in range(table.width) if c in valued or not _holds_words(table, c)]
    claimed = table.called(f"{runs.BOOKKEEPING}|{screening.CONSTRAINTS}")
    return [
        column
        for column in valued
        if column not in claimed
        and not any(kind.claims(table.header[column]) for kind in (OBJECTIVES, VARIABLES))
    ]


def _holds_words(table: Table, column: int) -> bool:
    return any(cell[:1].isalpha() for cell in table.cells(column))


def _without_index(table: Table, valued: list[int], count: int | None) -> list[int]:
    """The columns of a table without a header, less a first that numbers the rows."""
    size, rest = len(table.rows), valued[1:]
    counting = ([str(number) for number in range(start, start + size)] for start in (0, 1))
    if size < 3 or not valued or table.cells(valued[0]) not in counting:
        return valued
    if count is None and size > 4 and len(rest) > 1 and np.any(table.reals(rest) % 1):
        raise table.fault(
            None,
            f"the first column counts the rows: it may be an index or an objective. {_NAME_THEM}",
        )
    return rest if len(rest) == count else valued


def _may_have_decimal_commas(table: Table, columns: list[int], count: int) -> bool:
    if table.header or table.delimiter != "," or len(columns) != 2 * count:
        return False
    return not any("." in cell for row in table.rows for cell in row.cells)


def _mismatch(table: Table, kind: Kind, columns: list[int], count: int | None) -> ValueError:
    found = f"{counted(len(columns), 'column')} of values"
    if table.header and columns:
        found += f" ({table.listed(columns)})"
    needed = f"it is not clear which are the {kind.noun}s"
    if count is not None:
        needed = f"{count} {kind.noun}{' is' if count == 1 else 's are'} needed"
    advice = (
        f"Check that it belongs to this problem, and give it a header that calls the {kind.noun}s "
        f"{kind.letter}1, {kind.letter}2, ...{kind.advice}."
    )
    if table.objectives and kind is OBJECTIVES:
        advice = "Score it against its own problem, or choose among them with --objectives."
    elif count and _may_have_decimal_commas(table, columns, count):
        advice += " Decimal commas need semicolons between the values."
    elif count == len(table.rows) and not table.header:
        advice += " It may be transposed: each point needs a row."
    return table.fault(None, f"the table has {found}, but {needed}. {advice}")
