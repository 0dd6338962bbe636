import math

import pytest
import torch

from tests.ops.cases import assert_same_bits, constrained_population, objectives, population
from torchmode import ops


def member(pop, run, slot):
    return [part[run, slot] for part in pop]


@pytest.mark.parametrize("trailing", [(), (0,), (3,), (2, 3)])
@pytest.mark.parametrize("batch", [(), (2,), (2, 3)])
def test_take_picks_within_each_run(batch, trailing):
    runs = math.prod(batch)
    rows = torch.arange(runs * 5 * math.prod(trailing)).view(runs, 5, *trailing)
    index = objectives("ties", (runs, 7)).long() + 2
    expected = torch.stack([rows[run][index[run]] for run in range(runs)])
    taken = ops.take(rows.view(*batch, 5, *trailing), index.view(*batch, 7))
    assert torch.equal(taken, expected.view(*batch, 7, *trailing))


@pytest.mark.parametrize("constrained", [False, True])
def test_members_move_whole(constrained):
    one, other = (constrained_population("nan", (2, 5, 3), seed=seed) for seed in (0, 1))
    if not constrained:
        one, other = population(one.f), population(other.f)
    other = other._replace(x=other.x + 5)
    index = torch.tensor([[4, 4, 0, 1, 2], [1, 0, 3, 3, 2]])
    wins = index > 1
    taken, joined, mixed = one.take(index), one.join(other), one.replace_where(wins, other)
    assert (taken.size, joined.size, mixed.size) == (5, 10, 5)
    for run in range(2):
        for slot in range(5):
            mine, theirs = member(one, run, slot), member(other, run, slot)
            assert_same_bits(member(taken, run, slot), member(one, run, index[run, slot]))
            assert_same_bits(member(joined, run, slot), mine)
            assert_same_bits(member(joined, run, slot + 5), theirs)
            assert_same_bits(member(mixed, run, slot), theirs if wins[run, slot] else mine)


def test_a_vacated_slot_is_neither_live_nor_feasible():
    pop = population(torch.ones(1, 4, 2), torch.tensor([[[0.0], [2], [0], [2]]]))
    vacated = pop.vacate(torch.tensor([[False, False, True, True]]))
    assert vacated.live.tolist() == [[True, True, False, False]]
    assert vacated.feasible.tolist() == [[True, False, False, False]]
    assert vacated.f.isnan().tolist() == [[[False] * 2] * 2 + [[True] * 2] * 2]
    assert pop.live.all()
    assert not pop.f.isnan().any()
