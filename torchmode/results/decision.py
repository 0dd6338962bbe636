"""Choose one design from a front."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from torch import Tensor

from torchmode._utils.checks import check_choice
from torchmode.results.metadata import plain
from torchmode.results.penalties import is_penalised

Limits = Mapping[str, float | tuple[float | None, float | None]]

# A front that bulges by less than this share of its range has no knee.
_MIN_BULGE = 0.02
# The weight of the sum beside the maximum, which settles ties for the undominated design.
_AUGMENTATION = 1e-6


def pick(
    f: Tensor,
    maximize: bool | Sequence[bool],
    names: Sequence[str],
    weights: Sequence[float] | Mapping[str, float] | None,
    where: Limits | None,
) -> int:
    """The row of `f` [P, M] that `Front.pick` describes. `names` are the objectives'."""
    if not len(f):
        raise ValueError(
            "The front is empty, so there is nothing to pick. result.least_violating(seed) gives "
            "the design that came nearest to feasible."
        )
    values, signs = f.cpu().numpy(), np.broadcast_to(np.where(maximize, -1.0, 1.0), len(names))
    if isinstance(weights, Mapping):
        _check_names("weights", weights, names)
        weights = [weights.get(name, 0) for name in names]
    rows = np.arange(len(f)) if where is None else _candidates(values, signs, names, where)
    if len(sound := rows[~is_penalised(values * signs)[rows]]):
        rows = sound
    return int(rows[_best(values[rows] * signs, weights)])


def _candidates(
    f: np.ndarray, signs: np.ndarray, names: Sequence[str], where: Limits
) -> np.ndarray:
    """The rows of `f` that are within all limits."""
    _check_names("where", where, names)
    rows = np.arange(len(f))
    for name, limit in where.items():
        index = names.index(name)
        values, (low, high) = f[rows, index], _as_range(name, limit, signs[index] < 0)
        is_within = (low <= values) & (values <= high)
        if not is_within.any():
            others = "on the front" if len(rows) == len(f) else "within the other limits"
            raise ValueError(
                f"No design meets the limit {limit!r} on {name!r}: {others} it ranges from "
                f"{values.min():.6g} to {values.max():.6g}. Loosen a limit."
            )
        rows = rows[is_within]
    return rows


def _check_names(argument: str, given: object, names: Sequence[str]) -> None:
    if not isinstance(given, Mapping):
        raise TypeError(
            f"{argument} must be a dict such as {{{names[0]!r}: 1}}, but got {given!r}."
        )
    for name in given:
        check_choice("objective", name, names)


def _as_range(name: str, limit: Any, is_maximised: bool) -> tuple[float, float]:
    ends = plain(limit)
    if not isinstance(ends, list):
        ends = [ends, None] if is_maximised else [None, ends]
    if len(ends) != 2 or not all(end is None or type(end) in (int, float) for end in ends):
        raise TypeError(
            f"The limit on {name!r} must be a number, or a pair (lowest, highest) with None for an "
            f"open end, but got {limit!r}."
        )
    return -math.inf if ends[0] is None else ends[0], math.inf if ends[1] is None else ends[1]


def _best(cost: np.ndarray, weights: Sequence[float] | None) -> int:
    extent = np.ptp(cost, axis=0)
    shortfall = (cost - cost.min(0)) / np.where(extent > 0, extent, 1)
    if weights is None:
        total = shortfall.sum(1)
        ends = shortfall.argmin(0)
        if total.min() < min(1, total[ends].min()) - _MIN_BULGE:
            return int(total.argmin())
        weights = [1] * cost.shape[1]
    weighted = shortfall * _as_weights(weights, cost.shape[1])
    return int((weighted.max(1) + _AUGMENTATION * weighted.sum(1)).argmin())


def _as_weights(weights: Sequence[float], n_obj: int) -> np.ndarray:
    try:
        given = np.asarray(plain(weights), dtype=float)
    except (TypeError, ValueError):
        given = np.empty(0)
    if given.shape != (n_obj,) or not (np.isfinite(given) & (given >= 0)).all() or not given.any():
        raise ValueError(
            f"weights must be {n_obj} numbers of at least 0, one per objective and not all 0, but "
            f"got {weights!r}."
        )
    return given / given.sum()
