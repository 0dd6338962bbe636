"""The parts of the default algorithm that are not survival."""

import math

import pytest
import torch

from tests.ops.cases import assert_rate, box, keys, objectives, population
from torchmode import ops
from torchmode.ops.mating.neighbours import centroid, neighbouring_donors, parents_with_ends
from torchmode.ops.variation.adaptation import gain, roulette, tally

pytestmark = pytest.mark.usefixtures("path")


def test_roulette_follows_the_weights():
    picks = roulette(keys(4), torch.tensor([[0.0, 3e-9, 0, 1e-9, 0]] * 4), 5000)
    assert set(picks.unique().tolist()) == {1, 3}
    assert_rate(picks == 1, 0.75)


def test_gain_is_the_root_of_the_improvements_as_shares_of_the_range():
    parents = population(torch.tensor([[[0.0, 8, 5], [4, 0, 5], [2, 4, 5], [math.nan, 0, 0]]]))
    trials = population(torch.tensor([[[0.0, 6, 5], [5, 0, 5], [-9, 4, 5], [0, 0, 0]]]))
    assert gain(trials, parents).tolist() == [[0.5, 0, 1, 0]]


def test_tally():
    counted = tally(torch.tensor([[2, 0, 2]]), torch.tensor([[0.5, 1, 0.25]]), 3)
    assert counted.tolist() == [[[1, 0, 0.75], [1, 0, 2]]]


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


def test_heavy_tailed_steps_have_the_stated_law():
    bounds = box(1)
    x = ((bounds.lower + bounds.upper) / 2).expand(10, 4000, 1)
    step = (ops.heavy_tailed_mutation(keys(10), x, bounds, 1.0) - x) / (bounds.upper - bounds.lower)
    assert_rate(step > 0, 0.5)
    for size in (0.01, 0.04, 0.4999):
        assert_rate(step.abs() > size, 0.04 / (0.04 + size))
    assert step.abs().max() == pytest.approx(0.5)
