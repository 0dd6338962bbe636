"""The few lines that a result shows of itself."""

import collections
import html
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from torch import Tensor

from torchmode.indicators.catalog import INDICATORS, MAX_OBJECTIVES_FOR_VOLUME

if TYPE_CHECKING:
    from torchmode.results.result import Result

_MAX_OBJECTIVES_SHOWN = 5


def listed(seeds: Sequence[int]) -> str:
    if len(seeds) <= 6:
        return f"the seed{'s' * (len(seeds) > 1)} {', '.join(map(str, seeds))}"
    return f"the {len(seeds):,} seeds {seeds[0]}, {seeds[1]}, ..., {seeds[-1]}"


def _span(counts: Tensor) -> str:
    least, most = int(counts.min()), int(counts.max())
    return f"{least:,}" if least == most else f"{least:,} to {most:,}"


def _title(result: "Result") -> str:
    runs = len(result.seeds)
    return f"{result.algorithm} on {result.problem.name}, {runs:,} seed{'s' * (runs > 1)}"


def _rows(result: "Result") -> list[tuple[str, str]]:
    rows = [
        ("evaluations", f"{_span(result.evaluations)} per run"),
        ("front size", _span(result.mask.sum(-1))),
    ]
    infeasible = int((~result.feasible).sum())
    if infeasible:
        runs = f"{infeasible:,} run{'s' * (infeasible > 1)}"
        rows.append(("infeasible", f"{runs} found no feasible design; see least_violating"))
    if result.failures.any():
        rows.append(("failed", f"{_span(result.failures)} evaluations per run"))
    reasons = collections.Counter(reason for reason in result.stop_reasons if reason)
    if set(reasons) - {"budget"}:
        rows.append(("stopped by", ", ".join(f"{why} ({n:,})" for why, n in reasons.items())))
    found = result.f[result.mask].T[:_MAX_OBJECTIVES_SHOWN]
    for name, values in zip(result.problem.objective_names or (), found, strict=False):
        if len(values):
            rows.append((name, f"{values.min():.4g} to {values.max():.4g}"))
    return [
        *rows,
        ("computed", f"on {result.environment['device']} in {result.environment['dtype']}"),
    ]


def as_text(result: "Result") -> str:
    rows = _rows(result)
    width = max(len(name) for name, _ in rows)
    return "\n".join([_title(result), *(f"  {name:{width}}  {value}" for name, value in rows)])


def as_html(result: "Result") -> str:
    cells = "".join(
        f'<tr><th style="text-align:left">{html.escape(name)}</th>'
        f'<td style="text-align:left">{html.escape(value)}</td></tr>'
        for name, value in _rows(result)
    )
    return f"<table><caption>{html.escape(_title(result))}</caption>{cells}</table>"


def indicator_rows(result: "Result") -> list[tuple[object, ...]]:
    """The mean, sd, median, best and worst over the seeds of the indicators that can be had."""
    problem = result.problem
    rows: list[tuple[object, ...]] = []
    has_front = problem.pareto_front() is not None
    has_point = has_front or problem.reference_point is not None
    names = ["hypervolume"] * (has_point and result.f.shape[-1] <= MAX_OBJECTIVES_FOR_VOLUME)
    for name in [*names, *["igd", "gd"] * has_front, "spacing"]:
        values = result.score(name).cpu().numpy()
        values = np.sort(values[np.isfinite(values)])
        if len(values):
            best, worst = values[[-1, 0] if INDICATORS[name].larger_is_better else [0, -1]]
            sd = values.std(ddof=1) if len(values) > 1 else "-"
            label = name if len(values) == len(result.seeds) else f"{name} ({len(values)} runs)"
            rows.append((label, values.mean(), sd, np.median(values), best, worst))
    return rows
