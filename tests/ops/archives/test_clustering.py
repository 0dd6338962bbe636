import itertools
import math

import numpy as np
import pytest
import torch

from tests.ops.cases import objectives, population
from torchmode import ops

pytestmark = pytest.mark.usefixtures("path")


def ragged_fronts(n_obj):
    """Curved fronts of 24, 15, 4 and no designs among vacant slots, in very different units."""
    f = objectives("front", (4, 24, n_obj)).square() * torch.logspace(-9, 12, n_obj)
    f[1, 3:12], f[2, 2:22], f[3] = math.nan, math.nan, math.nan
    return population(f)


def members_and_distances(pop, run):
    members = pop.live[run].nonzero()[:, 0].tolist()
    f = pop.f[run].numpy()
    f = f / np.ptp(f[members], axis=0) if members else f
    return members, np.linalg.norm(f[:, None] - f, axis=-1)


def cluster_by_definition(members, distance, size):
    clusters = [[member] for member in members]
    while len(clusters) > size:
        one, other = min(
            itertools.combinations(clusters, 2), key=lambda pair: distance[np.ix_(*pair)].mean()
        )
        clusters.remove(other)
        one[:] = sorted(one + other)
    return sorted(rows[distance[np.ix_(rows, rows)].sum(1).argmin()] for rows in clusters)


@pytest.mark.parametrize(("n_obj", "size"), [(2, 1), (2, 6), (3, 5), (5, 20), (2, 30)])
def test_clustering_keeps_the_centres_of_average_linkage(n_obj, size):
    pop = ragged_fronts(n_obj)
    archive = ops.clustered_archive(None, pop, size)
    for run in range(4):
        expected = cluster_by_definition(*members_and_distances(pop, run), size)
        assert archive.x[run, : len(expected), 0].tolist() == expected
        assert archive.live[run].sum() == len(expected)


def test_a_clustered_archive_refuses_the_infeasible_the_dominated_and_repeats():
    first = population(torch.tensor([[[0.0, 3], [2, 2], [2, 3]]]))
    f, g = torch.tensor([[[0.0, 0], [0, 3], [1, 1]]]), torch.tensor([[[1.0], [0], [0]]])
    archive = ops.clustered_archive(None, first._replace(g=g * 0), 3)
    archive = ops.clustered_archive(archive, population(f, g, first.x + 3), 3)
    assert archive.x[archive.live].flatten().tolist() == [0, 5]
