import math

import numpy as np
import pytest
import torch

from tests import reference
from tests.ops.cases import CASES, constrained_population, objectives, violations
from torchmode.ops.survival import strength

pytestmark = pytest.mark.usefixtures("path")

FINITE = [case for case in CASES if case[0] not in ("nan", "infinite")]
SHAPES = [(1, 2), (9, 1), (37, 2), (12, 5)]


def sorted_distances(points, row, others):
    gaps = (points[row] - points[other] for other in others if other != row)
    return sorted(sum(gap * gap, points.dtype.type(0)) for gap in gaps)


@pytest.mark.parametrize(("kind", "dtype"), CASES)
def test_raw_fitness_is_the_summed_strength_of_the_dominators(kind, dtype):
    for shape in SHAPES:
        f = objectives(kind, (2, *shape), dtype)
        for violation in (torch.zeros_like(f[..., 0]), violations(f)):
            found = strength.raw_fitness(f, violation).tolist()
            for run in range(2):
                above = reference.dominators(f[run], violation[run])
                live = (~(f[run].isnan().any(-1) | violation[run].isnan())).tolist()
                rows = range(shape[0])
                strengths = [sum(live[j] and i in above[j] for j in rows) for i in rows]
                assert found[run] == [
                    sum(strengths[i] for i in above[j]) if live[j] else math.inf for j in rows
                ]


@pytest.mark.parametrize(("kind", "dtype"), FINITE)
def test_the_kth_distance_is_to_other_live_rows(kind, dtype):
    for size, n_obj in SHAPES:
        points = objectives(kind, (1, size, n_obj), dtype)
        live = (torch.arange(size) % 5 != 3)[None]
        wanted = (torch.arange(size) % 3 != 1)[None]
        others = np.flatnonzero(live[0])
        lists = {i: sorted_distances(points[0].numpy(), i, others) for i in others if wanted[0, i]}
        for k in {1, math.isqrt(size), size}:
            expected = [[*lists.get(i, []), *[math.inf] * k][k - 1] for i in range(size)]
            assert strength.kth_distances(points, live, wanted, k)[0].tolist() == expected


@pytest.mark.parametrize(("kind", "dtype"), FINITE)
def test_pruning_removes_the_least_list_of_distances_one_by_one(kind, dtype):
    for *shape, size in [(1, 2, 1), (5, 1, 1), (19, 2, 14), (10, 3, 6)]:
        points = objectives(kind, (2, *shape), dtype)
        member = torch.arange(shape[0]) % torch.tensor([[99], [3]]) != 1
        kept = member & ~strength.prune_by_distances(points, member, size)
        for run, rows in enumerate(points.numpy()):
            left = np.flatnonzero(member[run]).tolist()
            while len(left) > size:
                lists = [sorted_distances(rows, i, left) for i in left]
                left.pop(lists.index(min(lists)))
            assert np.flatnonzero(kept[run]).tolist() == left


@pytest.mark.parametrize("kind", ["ties", "duplicates", "nan", "front"])
def test_the_archive_is_ordered_by_fitness_and_a_vacant_row_comes_last(kind):
    pop = constrained_population(kind, (4, 15, 2))
    keep, fitness = strength.strength_selection(pop.f, pop.violation, 15)
    assert (keep.sort().values == torch.arange(15)).all()
    assert torch.equal(fitness.raw.isfinite(), pop.take(keep).live)
    for raw, isolation in zip(*fitness, strict=True):
        pairs = list(zip(raw.tolist(), (-isolation).tolist(), strict=True))
        assert pairs == sorted(pairs)
