"""The few lines that a result shows of itself."""

import collections
import html
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from torch import Tensor

from torchmode._utils.plural import counted
from torchmode.problem import Problem

_MAX_OBJECTIVES_SHOWN = 5
_MAX_SEEDS_LISTED = 6


class Summary(NamedTuple):
    title: str
    rows: list[tuple[str, str]]

    def as_text(self) -> str:
        width = max(len(name) for name, _ in self.rows)
        return "\n".join([self.title, *(f"  {name:{width}}  {value}" for name, value in self.rows)])

    def as_html(self) -> str:
        cells = "".join(
            f'<tr><th style="text-align:left">{html.escape(name)}</th>'
            f'<td style="text-align:left">{html.escape(value)}</td></tr>'
            for name, value in self.rows
        )
        return f"<table><caption>{html.escape(self.title)}</caption>{cells}</table>"


def summarise(
    problem: Problem,
    algorithm: str,
    tensors: Mapping[str, Tensor],
    stop_reasons: Sequence[str | None],
    environment: Mapping[str, str],
) -> Summary:
    """The summary of a result, given its `tensors` by name."""
    f, mask, failures = tensors["f"], tensors["mask"], tensors["failures"]
    rows = [
        ("evaluations", f"{_span(tensors['evaluations'])} per run"),
        ("front size", _span(mask.sum(-1))),
    ]
    if infeasible := int((~mask.any(-1)).sum()):
        runs = counted(infeasible, "run")
        rows.append(("infeasible", f"{runs} found no feasible design; see least_violating"))
    if failures.any():
        rows.append(("failed", f"{_span(failures)} evaluations per run"))
    reasons = collections.Counter(reason for reason in stop_reasons if reason)
    if set(reasons) - {"budget"}:
        rows.append(("stopped by", ", ".join(f"{why} ({n:,})" for why, n in reasons.items())))
    found = f[mask].T[:_MAX_OBJECTIVES_SHOWN]
    for name, values in zip(problem.objective_names or (), found, strict=False):
        if len(values):
            rows.append((name, f"{values.min():.4g} to {values.max():.4g}"))
    rows.append(("problem", _sizes(problem, tensors)))
    rows.append(("computed", f"on {environment['device']} in {environment['dtype']}"))
    return Summary(f"{algorithm} on {problem.name}, {counted(len(mask), 'seed')}", rows)


def listed(seeds: Sequence[int]) -> str:
    if len(seeds) == 1:
        return f"the seed {seeds[0]}"
    if len(seeds) <= _MAX_SEEDS_LISTED:
        return f"the seeds {', '.join(map(str, seeds))}"
    return f"the {len(seeds):,} seeds {seeds[0]}, {seeds[1]}, ..., {seeds[-1]}"


def _sizes(problem: Problem, tensors: Mapping[str, Tensor]) -> str:
    """What the function's values were read as, since a misplaced one would go unseen."""
    sizes = [counted(problem.n_var, "variable"), counted(tensors["f"].shape[-1], "objective")]
    if "g" in tensors:
        inequalities, equalities = (tensors[name].shape[-1] for name in "gh")
        constraints = counted(inequalities + equalities, "constraint")
        sizes.append(
            constraints + (f" ({inequalities:,} in g, {equalities:,} in h)" if equalities else "")
        )
    return ", ".join(sizes)


def _span(counts: Tensor) -> str:
    low, high = int(counts.min()), int(counts.max())
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"
