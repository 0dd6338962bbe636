"""What was run, and what failed."""

from collections.abc import Mapping
from typing import Any

from torchmode._utils.plural import counted
from torchmode.study.outcome import AlgorithmInfo, Outcome, ProblemInfo
from torchmode.study.report.document import ABSENT, Section, Table, TableCell


def overview(outcome: Outcome) -> str:
    """The size of the study in one line."""
    sizes = sorted({len(cell.seeds) for cell in outcome.cells.values()})
    parts = [
        counted(len(outcome.algorithms), "algorithm"),
        counted(len(outcome.problems), "problem"),
    ]
    if sizes:
        lower = f"{sizes[0]:,} to " if len(sizes) > 1 else ""
        parts.append(f"{lower}{counted(sizes[-1], 'run')} each")
    return ", ".join(parts)


def failure_warnings(outcome: Outcome) -> list[str]:
    """One sentence for each problem and cause."""
    failed: dict[tuple[str, str], list[str]] = {}
    for failure in outcome.failures:
        failed.setdefault((failure.problem, failure.message), []).append(failure.algorithm)
    return [
        f"No results on {problem} for {', '.join(labels)}: {message}"
        for (problem, message), labels in failed.items()
    ]


def protocol_section(outcome: Outcome) -> Section:
    problems = Table(
        "problems",
        "Problems",
        ["problem", "objectives", "budget of a run", "reference front", "reference point"],
        [_problem_row(info) for info in outcome.problems.values()],
        prose=4,
    )
    algorithms = Table(
        "algorithms",
        "Algorithms",
        ["label", "algorithm", "settings"],
        [_algorithm_row(outcome, info) for info in outcome.algorithms.values()],
        prose=2,
    )
    environment = ", ".join(f"{name} {value}" for name, value in outcome.environment.items())
    return Section("What was run", [f"{environment}."], tables=[problems, algorithms])


def _problem_row(info: ProblemInfo) -> list[TableCell]:
    objectives = str(len(info.maximize))
    if any(info.maximize):
        maximised = [n for n, up in zip(info.objective_names, info.maximize, strict=True) if up]
        objectives += f", {'all' if all(info.maximize) else ' and '.join(maximised)} maximised"
    budget = front = point = ABSENT
    if info.evaluations is not None:
        budget = TableCell(counted(info.evaluations, "evaluation"))
    elif info.generations is not None:
        budget = TableCell(counted(info.generations, "generation"))
    if info.front is not None:
        source = "merged front of this study" if info.front_is_merged else "known"
        front = TableCell(f"{source}, {counted(len(info.front), 'point')}")
    if info.reference_point is not None:
        source = " (from the merged front)" if info.point_is_merged else ""
        point = TableCell(", ".join(f"{value:.6g}" for value in info.reference_point) + source)
    name = TableCell(info.label, aside="" if info.name == info.label else info.name)
    return [name, TableCell(objectives), budget, front, point]


def _algorithm_row(outcome: Outcome, info: AlgorithmInfo) -> list[TableCell]:
    parts = ["fronts read from files" if info.is_file else _assignments(info.settings)]
    for problem in outcome.problems:
        cell = outcome.cells.get((problem, info.label))
        settings = cell.settings if cell else {}
        if own := {k: v for k, v in settings.items() if v != info.settings.get(k)}:
            parts.append(f"on {problem} {_assignments(own)}")
    return [TableCell(info.label), TableCell(info.name), TableCell("; ".join(parts))]


def _assignments(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value}" for name, value in settings.items() if value is not None)
