import math

import pytest
import torch

from tests.ops.cases import assert_rate, keys, objectives, population
from torchmode.ops.mating.neighbours import (
    centroid,
    favour_elite,
    neighbouring_donors,
    parents_with_ends,
)

pytestmark = pytest.mark.usefixtures("path")


@pytest.mark.parametrize("size", [4, 7, 19, 100])
@pytest.mark.parametrize("kind", ["random", "ties", "nan"])
def test_neighbouring_donors_are_distinct_others(kind, size):
    donors = neighbouring_donors(keys(3), population(objectives(kind, (3, size, 3))), 3, 6)
    for run in donors.tolist():
        assert all(len({member, *chosen}) == 4 for member, chosen in enumerate(run))


def test_a_neighbouring_donor_is_the_nearest_of_its_candidates():
    position = torch.arange(200.0)
    pop = population(torch.stack([position * 1e-9, position * -1e12], -1).expand(50, -1, -1))
    steps = (neighbouring_donors(keys(50), pop, 3, 6) - position[:, None])[:, 40:160].abs()
    # None of six distinct others is among the 20 nearest of 199.
    assert_rate(steps > 10, math.comb(179, 6) / math.comb(199, 6))


@pytest.mark.parametrize("kind", ["random", "ties"])
def test_a_share_of_the_parents_are_the_best_in_a_random_objective(kind):
    f = objectives(kind, (5, 600, 3))
    parents = parents_with_ends(keys(5), population(f), 0.3)
    for rows, chosen in zip(f.tolist(), parents.tolist(), strict=True):
        ends = {min(range(600), key=lambda i: rows[i][m]) for m in range(3)}
        assert {parent for i, parent in enumerate(chosen) if parent != i} == ends
    assert_rate(parents != torch.arange(600), 0.3)


@pytest.mark.parametrize("violation", [0.5, math.inf])
def test_every_member_is_its_own_parent_until_all_are_feasible(violation):
    pop = population(objectives("random", (2, 50, 2)))
    pop.violation[0, 7] = violation
    own = parents_with_ends(keys(2), pop, 1.0) == torch.arange(50)
    assert own[0].all()
    assert own[1].sum() <= 2


@pytest.mark.parametrize("size", [1, 2, 5, 7, 100])
def test_the_centroid_is_the_mean_and_does_not_overflow(size):
    x = torch.rand(2, size, 3, generator=torch.Generator().manual_seed(size)) * 3e38
    before = x.clone()
    means = [[[sum(row[d] for row in run) / size for d in range(3)]] for run in x.tolist()]
    torch.testing.assert_close(centroid(x), torch.tensor(means))
    assert torch.equal(x, before)


def test_a_share_of_the_dominated_parents_yields_to_the_first_front():
    f = torch.tensor([[0.0, 1.0], [1.0, 0.0], *[[2.0, 2.0]] * 6]).repeat(500, 1, 1)
    own = torch.arange(8).expand(500, -1)
    parent = favour_elite(keys(500), population(f), own, 0.25)
    assert torch.equal(parent[:, :2], own[:, :2])
    assert parent[parent != own].unique().tolist() == [0, 1]
    assert (parent != own)[:, 2:].float().mean() == pytest.approx(0.25, abs=0.03)
