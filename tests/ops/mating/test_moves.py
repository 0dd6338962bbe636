import math

import pytest
import torch

from tests.ops.cases import assert_rate, assert_uniform, keys, objectives
from torchmode import rng
from torchmode.ops.mating import moves as roles
from torchmode.ops.mating.moves import Move, draw_moves

pytestmark = pytest.mark.usefixtures("path")

MOVES = [
    Move(roles.ANY_1, roles.ANY_2, roles.ANY_3, 0.1, 0.25, 0.75),
    Move(roles.SELF, roles.NEAR_1, roles.NEAR_2, 1, 1, 1),
    Move(roles.LEADER, roles.STRANGER, roles.CENTRE, 0.5, 0, 0.5),
]
LEADERS, STRANGERS, COUNT = 3, 4, 10


def draw(f, limits=(1, 2, 4)):
    runs, _, n_obj = f.shape
    table, scale = torch.tensor(MOVES, dtype=f.dtype), 2.0 ** torch.arange(n_obj, dtype=f.dtype)
    limits = torch.tensor(limits).repeat(runs, 1)
    drawn = draw_moves(
        keys(runs), table, limits, f, scale.repeat(runs, 1), LEADERS, STRANGERS, COUNT
    )
    choice, parent, donors, F, CR = drawn
    return choice, parent, donors - COUNT, F, CR


def test_moves_and_their_factors_have_the_stated_frequencies():
    choice, _, _, F, CR = draw(objectives("random", (900, 7, 2)), limits=(3, 3, 4))
    assert set(choice.unique().tolist()) == {0, 2}
    assert_rate(choice == 0, 0.75)
    assert_uniform(((F[choice == 0] - 0.25) * 10).long(), range(5))
    assert (CR[choice == 0].unique().tolist(), CR[choice == 2].unique().tolist()) == ([0.1], [0.5])


def test_half_of_the_trials_are_bred_among_the_leaders():
    choice, parent, donors, _, _ = draw(objectives("random", (1500, 7, 2)))
    for slots, size in [(slice(5), LEADERS), (slice(5, None), 7)]:
        anyone = donors[:, slots][choice[:, slots] == 0]
        for picks in (parent[:, slots], *anyone.T):
            assert_uniform(picks, range(size))
        assert (anyone[:, 1] != anyone[:, 2]).all()
    leader, stranger, centre = donors[choice == 2].T
    assert_uniform(leader, range(LEADERS))
    assert_uniform(stranger, range(8, 8 + STRANGERS))
    assert (centre == 7).all()


@pytest.mark.parametrize("kind", ["random", "ties", "duplicates", "nan", "infinite"])
@pytest.mark.parametrize("size", [3, 4, 30])
def test_a_neighbour_is_the_nearest_of_its_candidates(kind, size):
    f = objectives(kind, (3, size, 2))
    _, parent, donors, _, _ = draw(f, limits=(0, 1, 1))
    raw = rng.raw_ints(keys(3), COUNT * 20, torch.int32).view(3, COUNT, 20)[..., 8:]
    steps = rng.scale_to_range(raw, (size - 1) // 2).view(3, COUNT, 2, 6).tolist()
    for run, rows in enumerate(f.tolist()):
        for trial, own in enumerate(parent[run].tolist()):

            def distance(other, rows=rows, own=own):
                first, second = (a - b for a, b in zip(rows[other], rows[own], strict=True))
                squared = first * first + 4 * second * second
                return math.inf if math.isnan(squared) else squared

            near = [
                min(((own + 2 * step + 1 + parity) % size for step in group), key=distance)
                for parity, group in enumerate(steps[run][trial])
            ]
            assert donors[run, trial].tolist() == [own, *near]
            assert len({own, *near}) == 3
