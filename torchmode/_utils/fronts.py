"""What problems, files and indicators share of the work on a reference front."""

import numpy as np


def check_front(name: str, points: np.ndarray, n_obj: int | None = None) -> None:
    """Refuse anything but a finite set [P, M] of at least one point."""
    if points.ndim != 2 or not points.size or n_obj not in (None, points.shape[1]):
        raise ValueError(
            f"{name} has shape {points.shape}, but needs at least one row, and one column per "
            f"objective: [rows, {n_obj or 'objectives'}]."
        )
    not_finite = np.flatnonzero(~np.isfinite(points).all(axis=1))
    if not_finite.size:
        row = not_finite[0]
        raise ValueError(
            f"{name} must be finite, but row {row} is {points[row].tolist()}. Remove such rows."
        )


def for_moocore(points: np.ndarray) -> np.ndarray:
    """`points` [n, M], with the two columns that moocore asks for.

    A single objective is repeated, which changes neither dominance nor the worst difference.
    """
    return points.repeat(2, axis=1) if points.shape[1] == 1 else points


def is_nondominated(cost: np.ndarray, keep_copies: bool = False) -> np.ndarray:
    """Which rows of the minimised `cost` [n, M] no other dominates; of equal ones, the first."""
    import moocore

    return moocore.is_nondominated(for_moocore(cost), keep_weakly=keep_copies)
