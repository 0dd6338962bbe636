"""Nearest neighbours by plain differences, which stay exact far from the origin."""

from collections.abc import Callable

import numpy as np

from torchmode.indicators.sets import blocks

# Up to here, trying every point beats searching a tree.
_MAX_POINTS_WITHOUT_TREE = 256


def nearest_search(points: np.ndarray) -> Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]:
    """A function from queries [Q, M] to the distance [Q] and index [Q] of the nearest point."""
    from scipy.spatial import KDTree

    # Midpoint splits and big leaves are about three times as fast for queries far from a front.
    return KDTree(points, leafsize=64, compact_nodes=False, balanced_tree=False).query


def nearest_distances(queries: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The Euclidean distance [Q] from each of `queries` [Q, M] to the nearest of `points`."""
    from scipy.spatial.distance import cdist

    if len(points) > _MAX_POINTS_WITHOUT_TREE:
        return nearest_search(points)(queries)[0]
    squares = [
        cdist(points, block, "sqeuclidean").min(axis=0) for block in blocks(queries, len(points))
    ]
    return np.sqrt(np.concatenate(squares))
