import math

import pytest
import torch

from tests import reference
from tests.ops.cases import assert_rate, constrained_population, keys, population
from torchmode import ops

pytestmark = pytest.mark.usefixtures("path")


@pytest.mark.parametrize("n_obj", [1, 2, 4])
@pytest.mark.parametrize("kind", ["random", "ties", "zeros", "ulps", "nan", "front"])
def test_comparisons_of_parent_and_trial(kind, n_obj):
    parents, trials = (constrained_population(kind, (2, 20, n_obj), seed=seed) for seed in (0, 1))
    pool, thinned = parents.join(trials), ops.one_to_one(parents, trials)
    beats, outranks = ops.beats(trials, parents), ops.outranks(trials, parents)
    for run, (f, violation) in enumerate(zip(pool.f.numpy(), pool.violation.numpy(), strict=True)):
        above, rank = reference.dominators(f, violation), reference.ranks(f, violation)
        merit = [(-r, d) for r, d in zip(rank, reference.crowding(f, rank), strict=True)]
        assert beats[run].tolist() == [i + 20 in above[i] for i in range(20)]
        assert outranks[run].tolist() == [merit[i + 20] > merit[i] for i in range(20)]
        stays = [violation[i] < math.inf and (i + 20) % 40 not in above[i] for i in range(40)]
        assert thinned.live[run].tolist() == stays
    assert torch.equal(thinned.f[thinned.live], pool.f[thinned.live])


VACANT = ([math.nan, math.nan], [0, 0])
# The trial's objectives and constraints, the parent's, and the trial's chance. The constraints'
# scales are 8 and 1, and the allowance is 0.125.
DUELS = [
    (([0, 1], [0, 0]), ([1, 1], [0, 0]), 1),
    (([1, 1], [0, 0]), ([0, 1], [0, 0]), 0),
    (([0, 1], [0, 0]), ([1, 0], [0, 0]), 0.5),
    (([1, 1], [0, 0]), ([1, 1], [0, 0]), 0.5),
    (([9, 9], [4, 0]), ([0, 0], [0, 1]), 1),
    (([0, 0], [0, 1]), ([9, 9], [4, 0]), 0),
    (([0, 0], [8, 0]), ([9, 9], [0, 1]), 0),
    (([9, 9], [1, 0]), ([0, 0], [0, 0]), 0.5),
    (([0, 0], [1, 0.01]), ([9, 9], [0, 0]), 0),
    (([0, 0], [0, 0]), ([9, 9], [1, 0]), 0.5),
    (([9, 9], [0, 0]), ([0, 0], [1, 0.01]), 1),
    (VACANT, ([0, 0], [0, 0]), 0),
    (VACANT, ([0, 0], [9, 9]), 0),
    (([0, 0], [0, 0]), VACANT, 1),
    (([0, 0], [9, 9]), VACANT, 1),
]


def duel(duels, scale, allowance, runs=2000):
    trials, parents = (
        population(*side.expand(runs, -1, -1, -1).unbind(2))
        for side in torch.tensor([row[:2] for row in duels], dtype=torch.float32).unbind(1)
    )
    scale = torch.tensor(scale).expand(runs, -1)
    return ops.wins_lenient_duel(keys(runs), trials, parents, scale, allowance)


def test_the_chances_in_a_lenient_duel():
    wins = duel(DUELS, [8.0, 1.0], 0.125)
    assert_rate(wins, [chance for *_, chance in DUELS])
    assert_rate(wins[:, 2] == wins[:, 3], 0.5)


def test_a_constraint_never_yet_broken_has_no_scale_to_divide_by():
    assert_rate(duel(DUELS[7:8], [8.0, 0.0], 0.125), 0.5)


def test_the_allowance_may_differ_by_run():
    wins = duel(DUELS[7:8], [8.0, 1.0], torch.tensor([0.0, 1.0]).repeat(1000))
    assert_rate(wins.view(-1, 2), [0, 0.5])


def test_a_vacant_slot_loses_whatever_the_allowance():
    assert_rate(duel(DUELS[-4:], [8.0, 1.0], math.inf), [0, 0, 1, 1])
