"""Distances from one big front to many small sets, skipping the pairs that cannot be nearest."""

import numpy as np

_CELL_SIZE = 48
# Past any of these, too little is skipped to beat a native loop over all pairs.
_MAX_OBJECTIVES = 3
_MAX_POINTS = 400
_MAX_CANDIDATE_SHARE = 0.1  # of all pairs of a cell and a point


class Cells:
    """A front [P, M], cut into B compact cells of at most S points.

    The distance from a point to a cell's bounding box is a lower bound for the whole cell, also
    after rounding. So the result is exactly that of trying every pair. With `only_worse`, a
    distance counts just the objectives in which the point exceeds the front's.
    """

    def __init__(self, front: np.ndarray, *, only_worse: bool) -> None:
        cells = _split(front, np.arange(len(front)))
        size = max(map(len, cells))
        # A short cell repeats its members.
        members = np.stack([np.resize(cell, size) for cell in cells])  # [B, S]
        self._places = np.unique(members, return_index=True)[1]  # [P], into B * S
        self._cells = np.ascontiguousarray(front.T[:, members])  # [M, B, S]
        self._low, self._high = self._cells.min(axis=2), self._cells.max(axis=2)  # [M, B]
        self._only_worse = only_worse

    def distances_to(self, points: np.ndarray) -> np.ndarray | None:
        """The distance [P] from each point of the front to the nearest of `points` [n, M].

        None if trying all pairs would be faster, as it is for a set that has collapsed to a spot.
        """
        if points.shape[1] > _MAX_OBJECTIVES or len(points) > _MAX_POINTS:
            return None
        bounds = self._bounds(points)  # [B, n]
        every, first = np.arange(len(bounds)), bounds.argmin(axis=1)
        best = self._squares(points[first], every)  # [B, S]
        bounds[every, first] = np.inf
        cell, candidate = np.nonzero(bounds < best.max(axis=1, keepdims=True))
        if len(cell) > _MAX_CANDIDATE_SHARE * bounds.size:
            return None
        if len(cell):
            starts = np.flatnonzero(np.diff(cell, prepend=-1))
            nearest = np.minimum.reduceat(self._squares(points[candidate], cell), starts)
            best[cell[starts]] = np.minimum(best[cell[starts]], nearest)
        return np.sqrt(best.take(self._places))

    def _bounds(self, points: np.ndarray) -> np.ndarray:
        total = np.zeros((self._low.shape[1], len(points)))
        for values, low, high in zip(points.T.copy(), self._low, self._high, strict=True):
            gap = np.minimum(values, high[:, None])
            if not self._only_worse:
                np.maximum(gap, low[:, None], out=gap)
            gap -= values
            total += np.square(gap, out=gap)
        return total

    def _squares(self, points: np.ndarray, cell: np.ndarray) -> np.ndarray:
        total = np.zeros((len(cell), self._cells.shape[2]))
        for values, members in zip(points.T, self._cells, strict=True):
            gap = members.take(cell, axis=0)
            gap -= values[:, None]
            if self._only_worse:
                np.minimum(gap, 0, out=gap)
            total += np.square(gap, out=gap)
        return total


def _split(front: np.ndarray, members: np.ndarray) -> list[np.ndarray]:
    """Halve `members` across their widest objective until the parts are small enough."""
    if len(members) <= _CELL_SIZE:
        return [members]
    points = front[members]
    order = points[:, np.ptp(points, axis=0).argmax()].argsort(kind="stable")
    return [cell for half in np.array_split(members[order], 2) for cell in _split(front, half)]
