"""Recognise a huge value that an objective returns to mark a failed design."""

import numpy as np

_MIN_PENALTY = 999
_MIN_GAP = 100
"""Beside a penalty, the ordinary values span less than one part in this many."""
_MIN_FACTOR = 10
"""And the penalty is this many times their size, so a tight cluster is not taken for them."""
_MIN_VALUES = 5
_MAX_LEVELS = 2  # of penalties, as for two kinds of failure
_ROUNDING = 2e-3  # so that 999 and 1e6 + f count as round


@np.errstate(all="ignore")
def smallest_penalty(values: np.ndarray) -> float | None:
    """The first of the minimised `values` [P] that lies far beyond all smaller ones, if any.

    A heavy tail also has wide gaps, but the values before them are already strung out. So the gap
    that is needed grows with their range over their interquartile range. Beyond it must lie numbers
    as round as a person would type, or else one cluster behind a gap that is wider still.
    """
    ordered = np.unique(values[np.isfinite(values)]).astype(np.float64)
    if len(ordered) <= _MIN_VALUES or ordered[-1] < _MIN_PENALTY:
        return None
    below, above = ordered[:-1], ordered[1:]
    gaps = (above - below) / (below - ordered[0])
    size = np.maximum(abs(below), abs(ordered[0]))
    stands_out = (gaps > _MIN_GAP) & (above >= np.maximum(_MIN_PENALTY, _MIN_FACTOR * size))
    for count in np.flatnonzero(stands_out[_MIN_VALUES - 1 :]) + _MIN_VALUES:
        ordinary, suspects, gap = ordered[:count], ordered[count:], gaps[count - 1]
        tail = np.ptp(ordinary) / np.ptp(np.quantile(ordinary, [0.25, 0.75]))
        needed = max(_MIN_GAP, 4 * tail**3)
        if gap > needed and len(suspects) <= _MAX_LEVELS and all(map(_is_round, suspects)):
            return float(suspects[0])
        is_cluster = suspects[-1] / suspects[0] < gap**0.25
        if gap > _MIN_GAP * needed and is_cluster and count >= 2 * _MIN_VALUES:
            return float(suspects[0])
    return None


def _is_round(value: float) -> bool:
    return abs(float(f"{value:.0e}") / value - 1) < _ROUNDING


def is_penalised(cost: np.ndarray) -> np.ndarray:
    """Which rows of the minimised `cost` [P, M] hold a penalty; none, if all would."""
    marked = np.zeros(len(cost), dtype=bool)
    for values in cost.T:
        if (penalty := smallest_penalty(values)) is not None:
            marked |= values >= penalty
    return marked & ~marked.all()
