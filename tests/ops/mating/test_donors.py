import itertools
import math

import pytest
import torch

from tests import reference, reference_draws
from tests.ops.cases import (
    KINDS,
    assert_rate,
    assert_uniform,
    keys,
    objectives,
    population,
    unsigned,
    violations,
)
from torchmode import ops, rng
from torchmode._utils import tensors

pytestmark = pytest.mark.usefixtures("path")


def assert_uniform_tuples(picks, options):
    """The rows of `picks` [..., K] are spread evenly over the ordered choices from `options`."""
    weights = 100 ** torch.arange(picks.shape[-1])
    choices = torch.tensor(list(itertools.permutations(options, picks.shape[-1])))
    assert_uniform((picks * weights).sum(-1), (choices * weights).sum(-1).tolist())


@pytest.mark.parametrize(("size", "count"), [(2, 1), (4, 3), (6, 5), (65, 3), (1000, 9)])
def test_distinct_indices_are_draws_from_an_urn(size, count):
    key, excluded = keys(20), torch.arange(20) % size
    assert ops.distinct_indices(key, size, count).tolist() == [
        reference_draws.distinct(k, size, count) for k in unsigned(key)
    ]
    assert ops.distinct_indices(key, size + torch.arange(20), count, excluded).tolist() == [
        reference_draws.distinct(k, size + i, count, i % size) for i, k in enumerate(unsigned(key))
    ]


@pytest.mark.parametrize(("size", "count"), [(2, 1), (4, 3), (6, 2), (5, 3)])
def test_donors_are_uniform_distinct_and_never_the_parent(size, count):
    own_keys = rng.spread(rng.spread(keys(2000), size), 2)
    for key in (keys(4000), own_keys):
        donors = ops.distinct_donors(key, size, count)
        for parent in range(size):
            assert_uniform_tuples(donors[:, parent], set(range(size)) - {parent})


def test_members_draw_their_donors_independently():
    donors = ops.distinct_donors(keys(4000), 6, 1)
    assert_rate(donors[:, 0] == donors[:, 1], 4 / 25)


def test_too_few_members_for_the_donors():
    with pytest.raises(ValueError, match="population of 4"):
        ops.distinct_donors(keys(1), 3, 3)


@pytest.mark.parametrize("elite", [[1, 2, 4, 5], [0, 3, 5], [2, 3], [4]])
def test_elite_donors(elite):
    f = torch.tensor([[i, -i] if i in elite else [9, 9] for i in range(6)]).float()
    key = rng.spread(rng.spread(keys(1500), 6), 2)
    donors = ops.elite_donors(key, population(f.expand(1500, -1, -1)), 2)
    for parent in range(6):
        pool = elite if len(elite) > 2 else range(6)
        assert_uniform_tuples(donors[:, parent], set(pool) - {parent})


@pytest.mark.parametrize("kind", KINDS)
def test_the_best_is_a_uniform_dominator_from_the_first_front(kind):
    for n_obj in (1, 2, 4):
        f = objectives(kind, (2, 14, n_obj))
        cases = [(f[0], f.new_zeros(14)), *zip(f, violations(f), strict=True)]
        for rows, violation in cases:
            key = keys(600)
            best = ops.random_dominator(key, rows.expand(600, -1, -1), violation.expand(600, -1))
            front = set(reference.first_front(rows, violation))
            for row, above in enumerate(reference.dominators(rows, violation)):
                assert_uniform(best[:, row], above & front or {row})


def test_without_a_sound_row_each_is_its_own_best():
    f = torch.full((1, 3, 2), math.nan)
    assert ops.random_dominator(keys(1), f, torch.zeros(1, 3)).tolist() == [[0, 1, 2]]


def test_random_dominator_takes_integers():
    f = torch.tensor([[[1, 1], [0, 1], [3, 0], [4, 0]]])
    assert ops.random_dominator(keys(1), f, torch.zeros(1, 4)).tolist() == [[1, 1, 2, 2]]


@pytest.mark.parametrize("n_obj", [2, 3])
def test_nearby_donors(n_obj):
    # Members have three, two, one or no neighbours, and two slots are vacant.
    first = torch.tensor([0, 1, 2, 3, 40, 41, 42, 70, 71, 100, math.nan, math.nan])
    f = torch.stack([first, *[-first] * (n_obj - 1)], -1)
    rows = f[:10].tolist()
    radius = math.dist(rows[0], rows[-1]) / 2**n_obj
    donors = ops.nearby_donors(rng.spread(keys(1), 40_000), f[None], 3)[0]
    assert_uniform(donors[:, 0], range(10))
    for anchor in range(10):
        rest, others = donors[donors[:, 0] == anchor, 1:], set(range(10)) - {anchor}
        near = {i for i in others if math.dist(rows[i], rows[anchor]) <= radius}
        if len(near) == 1:
            assert_uniform(rest[:, 0], near)
            assert_uniform(rest[:, 1], others - near)
        else:
            assert_uniform_tuples(rest, near or others)


@pytest.mark.parametrize(("n_obj", "reach"), [(1, 8), (2, 4), (3, 2)])
def test_the_radius_is_the_diagonal_over_a_power_of_two(n_obj, reach):
    f = torch.arange(17.0)[None, :, None].expand(1, 17, n_obj)
    donors = ops.nearby_donors(rng.spread(keys(1), 2000), f, 2)[0]
    assert (donors[:, 0] - donors[:, 1]).abs().unique().tolist() == list(range(1, reach + 1))


def test_a_small_archive_gives_valid_slots_and_leaves_other_runs_alone():
    f, key = objectives("front", (4, 5, 2)), rng.spread(keys(4), 600)
    for size in range(4):
        f[size, size:] = math.nan
    donors = ops.nearby_donors(key, f, 3)
    assert ((donors >= 0) & (donors < 5)).all()
    assert (donors[3].sort().values == torch.arange(3)).all()
    assert torch.equal(donors[3:], ops.nearby_donors(key[3:], f[3:], 3))


def test_blocks_do_not_change_the_picks(monkeypatch):
    f = objectives("random", (2, 23, 3))

    def picks():
        best = ops.random_dominator(keys(2), f, f.new_zeros(2, 23))
        return best.tolist(), ops.nearby_donors(rng.spread(keys(2), 11), f, 3).tolist()

    whole = picks()
    monkeypatch.setattr(tensors, "_MAX_PAIRS", 100)
    assert picks() == whole
