import moocore
import numpy as np
import pytest
import torch

from tests import reference
from tests.ops.cases import CASES, objectives, violations
from tests.ops.survival.test_contribution import scaled
from torchmode.ops.survival.hypervolume import rank_and_hypervolume

pytestmark = pytest.mark.usefixtures("path")


def exclusive_volumes(points, ref):
    """Cut space at every coordinate, and give each cell to its only dominator, if it has one."""
    cuts = [np.unique([*column, ref]) for column in points.T]
    corner = np.stack(np.meshgrid(*(cut[:-1] for cut in cuts), indexing="ij"), -1)
    cell = np.einsum("i,j,k->ijk", *map(np.diff, cuts))
    covers = (points[:, None, None, None] <= corner).all(-1)
    return (covers * (covers.sum(0) == 1) * cell).sum((1, 2, 3))


@pytest.mark.parametrize(("kind", "dtype"), CASES)
def test_it_equals_removal_one_by_one(kind, dtype):
    for count, size in [(2, 1), (12, 7)]:
        f = objectives(kind, (2, count, 3), dtype)
        # With equal violations, members of a front may dominate each other.
        for violation in (torch.arange(2.0, dtype=dtype)[:, None].expand(-1, count), violations(f)):
            kept = rank_and_hypervolume(f, violation, size).tolist()
            for run, rows in enumerate(f.numpy()):
                rank = np.array(reference.ranks(rows, violation[run]))
                last = np.sort(rank)[size - 1]
                safe, cut = np.flatnonzero(rank < last), np.flatnonzero(rank == last)
                assert len(set(kept[run])) == size
                assert set(safe) <= set(kept[run])
                if np.isnan(rows[cut]).any() or violation[run, cut].isnan().any():
                    continue
                grid = np.rint(scaled(rows[cut]) * 10**6).astype(np.int64)
                while len(safe) + len(cut) > size:
                    least = exclusive_volumes(grid, 2 * 10**6).astype(rows.dtype).argmin()
                    cut, grid = np.delete(cut, least), np.delete(grid, least, 0)
                assert kept[run] == sorted([*safe, *cut])


def test_on_a_large_front_it_agrees_with_moocore():
    f = objectives("front", (1, 60, 3))
    points, left = scaled(f[0].numpy()), list(range(60))
    while len(left) > 40:
        left.pop(moocore.hv_contributions(points[left], ref=[2, 2, 2]).argmin())
    assert rank_and_hypervolume(f, torch.zeros_like(f[..., 0]), 40).tolist() == [left]
