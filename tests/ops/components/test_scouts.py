import math

import pytest
import torch

from tests.algorithms.steps.worked import context, line, population
from tests.ops.cases import keys
from torchmode.ops.components import scouts

SIZE = 20
POP = population(line(SIZE), torch.rand(SIZE, 3, generator=torch.Generator().manual_seed(0)))
BOUNDS = context(POP, 0, 1).bounds


def sent(turn, count=SIZE, **changes):
    first = scouts.send_out(POP, count, BOUNDS)
    changes = {name: getattr(first, name) * 0 + value for name, value in changes.items()}
    return first._replace(turn=first.turn + turn, **changes)


def report(before, f, g=None):
    x = scouts.propose(keys(1), before, len(f), BOUNDS)
    return scouts.report(keys(1), before, population(f, x[0], g), POP, BOUNDS), x


@pytest.mark.parametrize(("turn", "weights"), [(1, [1, 0.02]), (2, [0.02, 1]), (3, [1, 1])])
def test_after_the_explorers_each_objective_has_a_turn_and_then_their_sum(turn, weights):
    after, _ = report(sent(turn, idle=40), [(99, 99)] * SIZE)
    assert (after.turn.item(), after.idle.item(), after.best.item()) == (turn + 1, 0, math.inf)
    assert (after.weights.flatten() * (SIZE - 1)).tolist() == pytest.approx(weights)
    torch.testing.assert_close(after.mean, POP.x.mean(1, keepdim=True))


@pytest.mark.parametrize(("idle", "spread", "turn"), [(28, 0.004, 0), (29, 1, 1), (0, 0.003, 1)])
def test_a_turn_of_the_strategy_ends_when_it_stalls_or_converges(idle, spread, turn):
    # The median lies 10 spreads above the best, and the population spans 19 + 19.
    before = sent(0, idle=idle)._replace(best=torch.zeros(1, 1, 1, dtype=torch.float64))
    assert report(before, [(spread * k, 5) for k in range(SIZE)])[0].turn.item() == turn


@pytest.mark.parametrize(("turn", "follows_objectives"), [(0, True), (4, False)])
def test_only_the_first_turn_of_the_strategy_ignores_constraints(turn, follows_objectives):
    f = [(k, k) for k in range(SIZE)]
    free, held = (report(sent(turn), f, g)[0].mean for g in (None, [1] * 10 + [0] * 10))
    assert torch.equal(free, held) == follows_objectives


def test_an_explorer_changes_one_variable_and_gives_way_to_a_trial_that_dominates_it():
    f = [(99, 99)] * 2 * SIZE
    f[1], f[2], f[3], f[SIZE + 3] = (0, 0), (-5, 99), (2, 2), (1, 1)
    after, x = report(sent(1, 2 * SIZE, idle=4), f, g=[1] * 2 * SIZE)
    assert ((x != POP.x.repeat(1, 2, 1)).sum(-1) <= 1).all()
    expected = POP.x.clone()
    expected[0, 1], expected[0, 3] = x[0, 1], x[0, SIZE + 3]
    assert torch.equal(after.explorer_x, expected)
    assert (after.turn.item(), after.idle.item()) == (1, 0)


def test_scouts_suit_problems_of_mostly_real_variables():
    marks = [None, torch.tensor([True, False, False]), torch.tensor([True, True, False])]
    assert [scouts.suit(context(POP, discrete=one)) for one in marks] == [True, True, False]
