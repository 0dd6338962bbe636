import collections
import math

import numpy as np
import pytest
import torch

from tests.ops.cases import DTYPES, assert_rate, assert_same_bits, keys, objectives
from tests.paths import on_path
from torchmode.ops.survival.niching import select_by_niche
from torchmode.ops.survival.weights import reference_directions

LIKE = torch.zeros((), dtype=torch.float64)


def chances(niche, distance, chosen, waiting, slots):
    """The probability of each set of survivors, if they are chosen one by one as in the paper."""
    if not slots:
        return {frozenset(chosen): 1}
    filled = {niche[row]: sum(niche[i] == niche[row] for i in chosen) for row in waiting}
    emptiest = [one for one, count in filled.items() if count == min(filled.values())]
    found = collections.Counter()
    for one in emptiest:
        rows = [row for row in sorted(waiting) if niche[row] == one]
        rows = rows if filled[one] else [min(rows, key=distance.__getitem__)]
        for row in rows:
            later = chances(niche, distance, chosen | {row}, waiting - {row}, slots - 1)
            for outcome, chance in later.items():
                found[outcome] += chance / len(emptiest) / len(rows)
    return found


@pytest.mark.usefixtures("path")
@pytest.mark.parametrize("size", [4, 7])
@pytest.mark.parametrize(("kind", "n_obj"), [("random", 2), ("duplicates", 2), ("front", 3)])
def test_survivors_are_as_likely_as_when_chosen_one_by_one(kind, n_obj, size):
    points, runs = objectives(kind, (12, n_obj)).abs(), 800
    rank = torch.tensor([1, 0, 1, 1, 2, 1, 1, 0, 1, 1, 2, 1])
    directions = reference_directions(4, n_obj, points)
    distances = torch.stack([(points - (points @ d).outer(d)).norm(dim=-1) for d in directions])
    distance, niche = (part.tolist() for part in distances.min(0))
    expected = chances(niche, distance, {1, 7}, set(np.flatnonzero(rank == 1)), size - 2)
    kept = select_by_niche(
        keys(runs), points.expand(runs, -1, -1), rank.expand(runs, -1), directions, size
    )
    hits = torch.tensor([[set(row) == one for one in expected] for row in kept.tolist()])
    assert hits.any(-1).all()
    assert_rate(hits, np.minimum(list(expected.values()), 1).round(12))


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("kind", ["random", "ties", "duplicates", "zeros"])
def test_the_kernel_settles_ties_as_torch_does(kind, dtype):
    points = objectives(kind, (6, 70, 3), dtype)
    rank = objectives("ties", (6, 70, 1))[..., 0].long() + 2
    results = []
    for path in ("torch", "compiled"):
        with on_path(path):
            directions = reference_directions(10, 3, points)
            results.append(select_by_niche(keys(6), points, rank, directions, 33))
    assert_same_bits(*results)


@pytest.mark.parametrize(
    ("n_obj", "pop_size", "count"),
    [(2, 100, 100), (3, 92, 91), (5, 212, 210), (8, 156, 156), (10, 276, 275), (15, 136, 135)],
)
def test_the_papers_populations_get_its_directions(n_obj, pop_size, count):
    directions = reference_directions(pop_size, n_obj, LIKE)
    assert len(directions.unique(dim=0)) == len(directions) == count
    assert directions.norm(dim=-1).tolist() == pytest.approx([1] * count)


def test_the_inner_layer_is_shrunk_by_half():
    inner = reference_directions(9, 3, LIKE)[6:]
    expected = (1 + 3 * torch.eye(3, dtype=LIKE.dtype).flip(0)) / math.sqrt(18)
    torch.testing.assert_close(inner, expected)
