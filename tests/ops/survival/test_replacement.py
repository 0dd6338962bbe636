"""The rules of GDE, DEMO, ε-MOEA, SPEA and VEDE, against plain loops."""

import itertools
import math

import pytest
import torch

from tests.ops.cases import assert_uniform, constrained_population, keys, population
from torchmode import ops, rng
from torchmode._utils import tensors
from torchmode.ops.distances import nearest_member
from torchmode.ops.mating import islands
from torchmode.ops.survival import all_pairs, replacement

pytestmark = pytest.mark.usefixtures("path")
RUNS, SIZE = 3, 17
SLOTS = list(itertools.product(range(RUNS), range(SIZE)))


@pytest.fixture(params=[("random", 2), ("ties", 1), ("ties", 2), ("nan", 3)], ids=str)
def populations(request, monkeypatch):
    monkeypatch.setattr(tensors, "_MAX_PAIRS", 5 * SIZE)  # several blocks of rows
    kind, n_obj = request.param
    return [constrained_population(kind, (RUNS, SIZE, n_obj), seed=seed) for seed in (0, 1)]


def design(pop, run, slot):
    return pop.f[run, slot].tolist(), float(pop.violation[run, slot])


def covers(one, other):
    if one[1] or other[1]:
        return one[1] <= other[1]
    return all(a <= b for a, b in zip(one[0], other[0], strict=True))


def beats(one, other):
    return covers(one, other) and not covers(other, one)


def test_gde_compares_objectives_if_feasible_and_else_each_constraint(populations):
    parents, trials = populations
    wins, open_ = replacement.supersedes(trials, parents), replacement.incomparable(trials, parents)
    for at in SLOTS:
        new, old = design(trials, *at), design(parents, *at)
        if math.inf in (new[1], old[1]):
            expected = new[1] < old[1]
        elif new[1] and old[1]:
            expected = bool((trials.g[at] <= parents.g[at]).all())
        else:
            expected = covers(new, old)
        assert wins[at] == expected
        assert open_[at] == (not covers(new, old) and not covers(old, new))


def test_the_less_crowded_competitor_is_found():
    def line(*places):
        return population(torch.tensor([[[place, -place] for place in places]]))

    less_crowded = replacement.less_crowded(line(0.1, 7.0, 12.0), line(0.0, 0.2, 10.0))
    assert less_crowded.tolist() == [[False, True, True]]


def test_a_challenge_drops_the_dominated_of_each_pair(populations):
    pop, trials = populations
    competitor = rng.integers(keys(RUNS), SIZE, (SIZE,))
    expected = pop.join(trials).live
    for run, slot in SLOTS:
        new, old = design(trials, run, slot), design(pop, run, competitor[run, slot])
        expected[run, competitor[run, slot]] &= not beats(new, old)
        expected[run, SIZE + slot] &= not beats(old, new)
    assert torch.equal(replacement.challenge(pop, trials, competitor).live, expected)


def test_the_nearest_live_member_is_found_in_any_units(monkeypatch):
    monkeypatch.setattr(tensors, "_MAX_PAIRS", 5 * SIZE)
    points, members = rng.uniform(keys(RUNS), (2, SIZE, 3), torch.float32).unbind(1)
    live, units = rng.coins(rng.at(keys(RUNS), 0), 0.7, (SIZE,)), torch.tensor([1e-9, 1e12, 0])
    nearest = nearest_member(points * units, members * units, live)
    for run, slot in SLOTS:
        others = members[run, live[run], :2]
        gaps = (others - points[run, slot, :2]) / (others.amax(0) - others.amin(0))
        assert nearest[run, slot] == live[run].nonzero()[gaps.norm(dim=-1).argmin()]


def test_each_place_goes_to_its_lowest_bid_and_then_to_the_first():
    place, price = rng.integers(keys(RUNS), SIZE + 1, (2, 30)).unbind(1)
    winners = replacement.best_bids(place, SIZE, price % 3)
    for run, slot in SLOTS:
        bids = [(price[run, bid] % 3, bid) for bid in range(30) if place[run, bid] == slot]
        assert winners[run, slot] == (min(bids)[1] if bids else -1)


def test_a_child_takes_the_place_of_a_member_it_dominates_or_else_of_any(populations):
    pop, children = populations
    after = all_pairs.replace_dominated(keys(RUNS), pop, children._replace(x=children.x + SIZE))
    shares = rng.integers(keys(RUNS), 1 << 31, (SIZE,)) / (1 << 31)
    expected = pop.x[..., 0].clone()
    for run, slot in reversed(SLOTS):
        child, members = design(children, run, slot), [design(pop, run, j) for j in range(SIZE)]
        places = [j for j, member in enumerate(members) if beats(child, member)]
        if not places and child[1] < math.inf and not any(beats(m, child) for m in members):
            places = range(SIZE)
        if places:
            expected[run, places[int(shares[run, slot] * len(places))]] = SIZE + slot
    assert torch.equal(after.x[..., 0], expected)


def test_strength_fitness_counts_who_covers_whom(populations):
    pop, archive = populations[0], ops.clustered_archive(None, populations[1], 7)
    fitness = all_pairs.strength_fitness(pop, archive)
    for run in range(RUNS):
        members = [design(pop, run, slot) for slot in range(SIZE)]
        archived = [design(archive, run, k) for k in range(7) if archive.live[run, k]]
        strengths = [sum(covers(e, m) for m in members) / (SIZE + 1) for e in archived]
        burdens = [
            1 + sum(s for e, s in zip(archived, strengths, strict=True) if covers(e, m))
            for m in members
        ]
        assert fitness[run].tolist() == pytest.approx(
            burdens + strengths + [0] * (7 - len(archived))
        )


BLOCKS = [range(6), range(6, 12), range(12, 17)]


def test_each_island_gets_the_best_of_the_one_before(populations):
    pop = populations[0]
    best = islands.migrants(pop, 3)
    for run, (island, block) in itertools.product(range(RUNS), enumerate(BLOCKS)):
        objective = island % pop.f.shape[-1]
        merit = [(pop.violation[run, j], pop.f[run, j, objective].item(), j) for j in block]
        assert (best[run, BLOCKS[(island + 1) % 3]] == min(merit)[2]).all()


def test_donors_are_distinct_others_from_the_same_island():
    donors = islands.island_donors(rng.spread(rng.spread(keys(500), SIZE), 1), 3, 3)
    assert (donors.sort().values.diff() > 0).all()
    for block in BLOCKS:
        for member in block:
            assert_uniform(donors[:, member], set(block) - {member})
