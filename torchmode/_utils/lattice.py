"""Evenly spaced points on the unit simplex, for weight vectors and samples of Pareto fronts."""

import itertools
import math

import numpy as np
from numpy.typing import NDArray


def das_dennis(n_obj: int, max_points: int) -> NDArray[np.float64]:
    """The finest simplex lattice [P, n_obj] of at most `max_points` (Das & Dennis 1998).

    It always holds the corners, even if they are more. Rows are in lexicographic order.
    """
    if n_obj == 1:
        return np.ones((1, 1))
    divisions = 1
    while math.comb(divisions + n_obj, n_obj - 1) <= max_points:
        divisions += 1
    # Stars and bars: n_obj - 1 bars cut a row of `divisions` stars into n_obj parts.
    places = divisions + n_obj - 1
    bars = np.array(list(itertools.combinations(range(places), n_obj - 1)))
    return (np.diff(bars, prepend=-1, append=places) - 1) / divisions


def golden_ratio(dimensions: int) -> float:
    """The root of r^(dimensions + 1) = r + 1, whose powers give a low-discrepancy sequence."""
    ratio = 2.0
    for _ in range(60):
        ratio = (1 + ratio) ** (1 / (dimensions + 1))
    return ratio
