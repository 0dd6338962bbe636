"""The check of a reference front, which problems and indicators share."""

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
