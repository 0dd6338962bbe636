import math

import numpy as np
import pytest
import torch

from tests import reference
from tests.ops.cases import CASES, objectives, violations
from torchmode import ops

pytestmark = pytest.mark.usefixtures("path")


def scaled(rows):
    with np.errstate(all="ignore"):
        unit = (rows - rows.min(0)) / (rows.max(0) - rows.min(0))
    return np.nan_to_num(unit, nan=0, posinf=0, neginf=0)


def areas(points, left, height):
    inner = zip(left, left[1:], left[2:], strict=False)
    found = {i: (points[b, 0] - points[i, 0]) * (height[a] - height[i]) for a, i, b in inner}
    return [found.get(i, math.inf) for i in left]


def volume_bound(points, left, i):
    number, n_obj = points.dtype.type, points.shape[1]
    reach = [row + number(0.02) * sum(row, number(0)) for row in points]
    if i in np.argmin(reach, 0):
        return math.inf
    leads = [np.maximum(points[j] - points[i], 0) for j in left if j != i]
    contribution = min([number(n_obj), *(sum(lead * lead, number(0)) for lead in leads)])
    for m in range(n_obj):
        bounds = [lead[m] for lead in leads if not np.delete(lead, m).any()]
        contribution *= min([number(1.2) - points[i, m], *bounds])
    return contribution


def thin(rows, size):
    """Remove the row that adds least, and compute everything anew, until `size` are left."""
    points = scaled(rows)
    left = list(range(len(rows)))
    if rows.shape[1] <= 2:
        left.sort(key=lambda i: points[i, 0])
        height = dict(zip(left, np.minimum.accumulate(points[left, -1]), strict=True))
    while len(left) > size:
        flat = rows.shape[1] <= 2
        contributions = (
            areas(points, left, height) if flat else [volume_bound(points, left, i) for i in left]
        )
        left.pop(int(np.argmin(contributions)))
    return left


def survivors(rows, violation, size):
    rank = np.array(reference.ranks(rows, violation))
    last = np.sort(rank)[size - 1]
    safe, cut = np.flatnonzero(rank < last), np.flatnonzero(rank == last)
    if np.isnan(rows[cut]).any() or np.isnan(violation[cut]).any():
        return safe.tolist()  # which of the failed rows stay is nobody's concern
    return sorted([*safe, *cut[thin(rows[cut], size - len(safe))]])


@pytest.mark.parametrize(("kind", "dtype"), CASES)
def test_it_equals_removal_one_by_one(kind, dtype):
    for shape in [(1, 2), (2, 2), (3, 2), (9, 1), (40, 2), (20, 3), (12, 5), (9, 10)]:
        f = objectives(kind, (2, *shape), dtype)
        for violation in (torch.zeros_like(f[..., 0]), violations(f)):
            for size in {1, (shape[0] + 1) // 2, shape[0]}:
                kept = ops.rank_and_contribute(f, violation, size).tolist()
                for run in range(2):
                    expected = survivors(f[run].numpy(), violation[run].numpy(), size)
                    assert len(set(kept[run])) == size
                    assert set(expected) <= set(kept[run])


@pytest.mark.parametrize("kind", ["front", "ties", "duplicates"])
def test_without_boxes_the_row_nearest_to_being_dominated_goes(kind):
    f = objectives(kind, (1, 14, 7))
    points, left = scaled(f[0].numpy()), list(range(14))

    def distance(i):
        return min(7, *(sum(np.maximum(points[j] - points[i], 0) ** 2) for j in left if j != i))

    while len(left) > 5:
        left.remove(min(left, key=distance))
    one_front = torch.ones(1, 14, dtype=f.dtype)
    assert ops.rank_and_contribute(f, one_front, 5, boxed=False).tolist() == [left]


def test_the_point_with_the_least_area_goes_whatever_the_units():
    # The inner points alone dominate areas of 8, 1 and 6.
    f = torch.tensor([[0.0, 8], [1, 4], [3, 3], [4, 1], [7, 0]])
    for units in ([1, 1], [1e-9, 1e12]):
        assert ops.rank_and_contribute(f * torch.tensor(units), None, 4).tolist() == [0, 1, 3, 4]
