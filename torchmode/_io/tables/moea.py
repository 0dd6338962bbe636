"""Result files of MOEA Framework and Borg.

A header may state the numbers of variables and objectives. Each entry then has properties such as
//NFE=100, a row for each solution (variables, objectives and any constraints), and a line "#".
"""

import re
import warnings
from typing import NamedTuple

from torchmode._io.tables.numerals import is_number
from torchmode._io.tables.table import Row, Table
from torchmode._utils.plural import counted

_FLAGS = re.IGNORECASE | re.MULTILINE
_COUNT = re.compile(
    r"^# *(?:number ?of ?)?(variables|objectives|constraints) *[=:] *(\d{1,6}) *$", _FLAGS
)
_SENSE = re.compile(r"^# *Objective\.\d+\.Definition *= *(Minimize|Maximize)", _FLAGS)
_EVALUATIONS = re.compile(r"^// *NFE *= *(\d{1,18})", _FLAGS)
_EMPTY_ENTRY = re.compile(r"\d *\n# *\n(// *\n)?# *$", _FLAGS)
_DATA = re.compile(r"^[ \t]*([^#/\s].*)", _FLAGS)
# Whole runs end on about the same number of evaluations, while snapshots of one run grow.
_MIN_GROWTH = 1.1


class _Entry(NamedTuple):
    rows: list[Row]
    evaluations: int


def is_result_file(text: str) -> bool:
    if not any(mark.search(text) for mark in (_COUNT, _EVALUATIONS, _EMPTY_ENTRY)):
        return False
    first = _DATA.search(text)
    return first is None or is_number(first[1].split()[-1])


def as_table(source: str, text: str) -> Table:
    """The last entry of each run."""
    entries = _last_of_each_run(_entries(text), source)
    rows = [row._replace(run=run) for run, one in enumerate(entries, 1) for row in one.rows]
    counts = {name.lower(): int(count) for name, count in _COUNT.findall(text)}
    n_var, n_obj, n_con = (counts.get(n, 0) for n in ("variables", "objectives", "constraints"))
    width = len(rows[0].cells) if rows else n_obj
    if not (entries and width):
        raise ValueError(f"{source} holds no rows of numbers, but needs one for each point.")
    objectives = [f"f{number + 1}" for number in range(n_obj)]
    maximize = [sense.lower() == "maximize" for sense in _SENSE.findall(text)]
    table = Table(
        source,
        _header(width, objectives, n_var, n_con),
        rows,
        runs=range(1, len(entries) + 1),
        objectives=objectives,
        maximize=maximize if len(maximize) == n_obj else (),
    )
    if objectives and not table.header:
        stated = f"{counted(n_var, 'variable')} and {counted(n_obj, 'objective')}"
        raise table.fault(None, f"a row has {width} values, but the header states {stated}.")
    for row in rows:
        if len(row.cells) != width:
            found = counted(len(row.cells), "value")
            raise table.fault(row, f"it has {found}, but the first row has {width}. Correct it.")
    return table


def _header(width: int, objectives: list[str], n_var: int, n_con: int) -> list[str]:
    """Labels for rows of this `width`, which may leave out the variables or the constraints."""
    variables = [f"x{number + 1}" for number in range(n_var)]
    # Only feasible solutions are written, so the constraints need no label that screens rows.
    constraints = [f"c{number + 1}" for number in range(n_con)]
    layouts = (
        variables + objectives + constraints,
        variables + objectives,
        objectives + constraints,
        objectives,
    )
    return next((labels for labels in layouts if objectives and len(labels) == width), [])


def _entries(text: str) -> list[_Entry]:
    entries: list[_Entry] = []
    rows: list[Row] = []
    evaluations, is_open, previous = 0, False, ""
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.startswith("#"):
            # A lone "#" is also a blank line in Borg's header.
            follows_entry = previous == "#" and bool(entries)
            follows_header = "=" in previous and bool(_COUNT.match(previous))
            if is_open or (line == "#" and (follows_entry or follows_header)):
                entries.append(_Entry(rows, evaluations))
            rows, evaluations, is_open = [], 0, False
        elif line.startswith("//"):
            if rows:
                entries.append(_Entry(rows, evaluations))
                rows, evaluations = [], 0
            match = _EVALUATIONS.match(line)
            evaluations, is_open = int(match[1]) if match else evaluations, True
        elif line:
            rows.append(Row(number, line.split()))
            is_open = True
        previous = line or previous
    return [*entries, _Entry(rows, evaluations)] if rows else entries


def _last_of_each_run(entries: list[_Entry], source: str) -> list[_Entry]:
    chains: list[list[_Entry]] = []
    for entry in entries:
        if chains and entry.evaluations > chains[-1][-1].evaluations > 0:
            chains[-1].append(entry)
        else:
            chains.append([entry])
    kept: list[_Entry] = []
    for chain in chains:
        are_snapshots = chain[-1].evaluations >= _MIN_GROWTH * chain[0].evaluations > 0
        kept += chain[-1:] if are_snapshots else chain
    if len(kept) < len(entries):
        warnings.warn(
            f"The {len(entries)} entries of {source} have a rising NFE, so they were taken for "
            f"snapshots of {counted(len(kept), 'run')}, and only the last of a run was read. If "
            "each is a run of its own, remove the lines //NFE.",
            stacklevel=2,
        )
    return kept
