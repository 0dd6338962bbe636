"""The table of indicators that `torchmode run` prints."""

import numpy as np

from torchmode.indicators.catalog import INDICATORS, MAX_OBJECTIVES_FOR_VOLUME
from torchmode.results.result import Result


def indicator_rows(result: Result) -> list[tuple[object, ...]]:
    """The mean, sd, median, best and worst over the seeds of the indicators that can be had."""
    rows: list[tuple[object, ...]] = []
    for name in _available(result):
        values = result.score(name).cpu().numpy()
        values = np.sort(values[np.isfinite(values)])
        if len(values):
            best, worst = values[[-1, 0] if INDICATORS[name].larger_is_better else [0, -1]]
            sd = values.std(ddof=1) if len(values) > 1 else "-"
            label = name if len(values) == len(result.seeds) else f"{name} ({len(values)} runs)"
            rows.append((label, values.mean(), sd, np.median(values), best, worst))
    return rows


def _available(result: Result) -> list[str]:
    has_front = result.problem.pareto_front() is not None
    has_reference_point = has_front or result.problem.reference_point is not None
    names = []
    if has_reference_point and result.f.shape[-1] <= MAX_OBJECTIVES_FOR_VOLUME:
        names.append("hypervolume")
    if has_front:
        names += ["igd", "gd"]
    return [*names, "spacing"]
