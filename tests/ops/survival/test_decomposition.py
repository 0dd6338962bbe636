"""Weight vectors, and the selections that use them, against plain loops."""

import itertools
import math

import numpy as np
import pytest
import torch

from tests.ops.cases import assert_uniform, constrained_population, keys, population
from torchmode import rng
from torchmode.ops.mating.pools import neighbour_donors
from torchmode.ops.survival import decomposition
from torchmode.ops.survival.weights import even_weights, weight_neighbours

pytestmark = pytest.mark.usefixtures("path")
LIKE = torch.zeros((), dtype=torch.float64)
RUNS, SIZE, WIDTH = 3, 15, 6
NEIGHBOURS = weight_neighbours(SIZE, 2, WIDTH, LIKE)


@pytest.fixture(params=[("random", 2), ("ties", 1), ("ties", 2), ("nan", 3)], ids=str)
def populations(request):
    kind, n_obj = request.param
    return [constrained_population(kind, (RUNS, SIZE, n_obj), seed=seed) for seed in (0, 1)]


@pytest.mark.parametrize("n_obj", [2, 3, 5, 10])
@pytest.mark.parametrize("count", [10, 13, 54, 100, 104, 105])
def test_weights_are_evenly_spread_for_any_count(count, n_obj):
    weights = even_weights(count, n_obj, LIKE)
    assert weights.shape == (count, n_obj)
    assert weights.min() >= 0
    assert weights.sum(-1).tolist() == pytest.approx([1] * count)
    assert (weights.amax(0) == 1).all()
    # No hole is much wider than the distance between the two closest vectors.
    anywhere = torch.from_numpy(np.random.default_rng(0).dirichlet(np.ones(n_obj), 1000))
    assert torch.cdist(anywhere, weights).amin(-1).max() < 1.3 * torch.pdist(weights).min()


def test_weights_are_the_lattice_if_there_is_one():
    assert even_weights(5, 2, LIKE)[:, 1].tolist() == [0, 0.25, 0.5, 0.75, 1]
    lattice = [list(parts) for parts in itertools.product(range(5), repeat=3) if sum(parts) == 4]
    assert sorted((even_weights(15, 3, LIKE) * 4).tolist()) == lattice
    assert even_weights(2, 3, LIKE).tolist() == [[1, 0, 0], [0, 1, 0]]
    assert even_weights(2, 1, LIKE).tolist() == [[1], [1]]


def test_neighbours_are_the_nearest_weights_from_oneself_on():
    weights, neighbours = even_weights(40, 3, LIKE), weight_neighbours(40, 3, 7, LIKE)
    distance = (weights[:, None] - weights).norm(dim=-1)
    torch.testing.assert_close(distance.gather(-1, neighbours), distance.sort().values[:, :7])
    assert neighbours[:, 0].tolist() == list(range(40))


@pytest.mark.parametrize("local", [True, False])
def test_donors_and_competitors_come_evenly_from_the_pool(local):
    mask = torch.full((600, SIZE), local)
    member_keys = rng.spread(rng.spread(keys(600), SIZE), 1)
    donors = neighbour_donors(member_keys, NEIGHBOURS, mask, 3)
    competitors = decomposition.competitors_in_random_order(keys(600), NEIGHBOURS, mask)
    assert (donors.sort().values.diff() > 0).all()
    assert (competitors.sort().values.diff() > 0).all()
    for member in (0, 7, 14):
        pool = set(NEIGHBOURS[member].tolist() if local else range(SIZE))
        assert_uniform(donors[:, member], pool - {member})
        assert_uniform(competitors[:, member, 0], pool)


@pytest.mark.parametrize("limit", [1, 2, WIDTH + 1])
def test_each_member_takes_its_best_bid(populations, limit):
    pop, trials = populations
    local = rng.coins(keys(RUNS), 0.5, (SIZE,))
    pools = decomposition.competitors_in_random_order(keys(RUNS), NEIGHBOURS, local)
    weights = rng.uniform(keys(RUNS), pop.f.shape[1:], pop.f.dtype)
    ideal = decomposition.ideal_point(trials, decomposition.ideal_point(pop))
    trials = trials._replace(x=trials.x + SIZE)
    after = decomposition.tchebycheff_replacement(pop, trials, pools, weights, ideal, limit)

    def merit(source, run, slot, judge):
        violation = float(source.violation[run, slot])
        score = (weights[run, judge] * (source.f[run, slot] - ideal[run])).max()
        return violation, 0 if violation else float(score)

    for run in range(RUNS):
        both = pop.join(trials)
        assert torch.equal(ideal[run], both.f[run, both.feasible[run]].amin(0))
        bids = [[(merit(pop, run, j, j), j)] for j in range(SIZE)]
        for child, pool in enumerate(pools[run].tolist()):
            for j in [j for j in pool if merit(trials, run, child, j) < bids[j][0][0]][:limit]:
                bids[j].append((merit(trials, run, child, j), SIZE + child))
        assert after.x[run, :, 0].tolist() == [min(offers)[1] for offers in bids]


@pytest.mark.parametrize("penalty", [None, 0.0, 0.5])
def test_the_lower_weighted_sum_wins(populations, penalty):
    parents, trials = populations
    weights = 2.0 ** torch.arange(parents.f.shape[-1])
    wins = decomposition.lowers_weighted_sum(trials, parents, weights, penalty)

    def merit(pop, at):
        total = float((weights * pop.f[at]).sum() + (penalty or 0) * pop.g[at].square().sum())
        return float(pop.violation[at]) if penalty is None or not pop.live[at] else 0, round(
            total, 9
        )

    for at in itertools.product(range(RUNS), range(SIZE)):
        assert wins[at] == (trials.live[at] and merit(trials, at) <= merit(parents, at))


def test_a_range_is_that_of_the_front_or_else_of_all_or_else_1():
    pop = population(torch.tensor([[[0, 4, 1, 7], [9, 9, 4, 7]]], dtype=torch.float32))
    trials = population(torch.tensor([[[2, 1, 1, 7], [math.nan, 0, 0, 0]]]))
    assert decomposition.objective_ranges(pop, trials).tolist() == [[2, 3, 3, 1]]
