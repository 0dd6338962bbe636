"""The moves and their rewards are those of docs/default.md."""

import numpy as np
import pytest

import torchmode as tm
from tests.algorithms.steps.worked import (
    ask,
    line,
    population,
    started,
    tell,
    tensor,
)

WEIGHTS = np.array([1, 1, 1, 1, 0.4])


def with_record(pop, gained, tried):
    return tm.State(pop, extra={"record": tensor([gained, tried]).repeat(len(pop.x), 1, 1)})


def record_after(state, trials):
    """The gain and the number of trials [R, 5] of each move."""
    state = tell(tm.AutoDE(pop_size=state.pop.size), state, trials)
    return state.extra["record"].numpy().swapaxes(0, 1)


def test_all_moves_start_with_the_same_record():
    state = started(tm.AutoDE(pop_size=4), population(line(4)))
    assert state.extra["record"].tolist() == [[[1] * 5] * 2]


def test_survivors_are_chosen_by_rank_and_then_by_the_area_that_they_add():
    parents = population([(0, 10), (1, 9.5), (5, 5), (20, 20)])
    trials = population([(10, 0), (2, 6), (5.5, 4.9), (-1, -1)], g=[0, 0, 0, 1])
    state = tell(tm.AutoDE(pop_size=4), parents, trials)
    assert sorted(state.pop.f[0].tolist()) == [[0, 10], [2, 6], [5, 5], [10, 0]]


def test_a_move_earns_the_gain_of_trials_that_dominate_their_parent_and_survive():
    # One member is infeasible, so each trial's parent is the member in its slot.
    parents = population([(0, 10), (4, 4), (10, 0), (9, 9), (5, 5)], g=[0, 0, 0, 0, 1], runs=3)
    f = [(0, 9), (3, 2.5), (10.5, -3), (8, 8), (20, 20)]
    trials = population(f, g=[0, 0, 0, 0, 2], runs=3)
    # Trial 2 survives without dominating its parent, and trial 3 dominates without surviving.
    gained, tried = record_after(with_record(parents, [1] * 5, [2] * 5), trials)
    assert gained.sum(-1) == pytest.approx(0.8 * 5 + 0.1**0.5 + 0.25**0.5, abs=1e-5)
    assert tried.sum(-1) == pytest.approx(0.8 * 10 + 5)


@pytest.mark.parametrize(
    ("gained", "tried", "merit"),
    [
        ([0, 1, 6, 1, 10], [5, 10, 20, 5, 10], [0, 0.1, 0.3, 0.2, 1]),
        # Nothing has gained to speak of: 1e-5 is added, and the divisor is at least 1e-3.
        ([2e-8, 0, 0, 0, 0], [0, 1, 1, 1, 1], [3, 1, 1, 1, 1]),
    ],
)
def test_moves_are_chosen_by_their_gain_per_trial(gained, tried, merit):
    pop = population(line(20), np.zeros(20), runs=600)
    chosen = record_after(with_record(pop, gained, tried), pop)[1].mean(0) - 0.8 * np.array(tried)
    expected = 0.9 * WEIGHTS * merit / (WEIGHTS @ merit) + 0.1 / 5
    assert chosen / 20 == pytest.approx(expected, abs=0.015)


def test_moves_that_gain_nothing_keep_a_fiftieth_each():
    pop = population(line(20), np.zeros(20), runs=4000)
    chosen = record_after(with_record(pop, [1, 0, 0, 0, 0], [1] * 5), pop)[1].mean(0) - 0.8
    assert chosen / 20 == pytest.approx([0.92, 0.02, 0.02, 0.02, 0.02], abs=0.0035)


def test_a_tenth_of_the_parents_are_ends_of_the_front():
    pop = population(line(4), runs=3000)
    trials = population([(9, 9), (-1, 3), (9, 9), (9, 9)], runs=3000)
    # Trial 1 dominates only the first of the two ends, so it gains only as that one's child.
    gained, _ = record_after(with_record(pop, [0] * 5, [1] * 5), trials)
    assert gained.any(-1).mean() == pytest.approx(0.1 / 2, abs=0.013)


def test_each_move_makes_its_own_kind_of_trial_and_gets_the_credit():
    size, runs = 16, 5000
    # Member i is the i-th nearest to member 0, and 0 to 3 are the first front.
    f = [(i, -min(i, 3)) for i in range(size)]
    pop = population(f, np.tile(np.eye(size), 2), g=np.eye(size)[-1], runs=runs)
    state = with_record(pop, 1 / WEIGHTS, [1] * 5)
    # Only trial 0 gains, so the record tells which move made it.
    only_first = population([(-1, 0), *[(99, 99)] * (size - 1)], pop.x[0], runs=runs)
    move = (record_after(state, only_first)[0] - 0.8 / WEIGHTS).argmax(-1)
    trial = ask(tm.AutoDE(pop_size=size), state, lower=-1e9, upper=1e9)[:, 0]
    unmutated = abs(trial).max(-1) < 3
    sparse, near, across, elite, central = (
        trial[unmutated & (move == number)].reshape(-1, size) for number in range(5)
    )

    def assert_uniform(F, low, high):
        assert low <= F.min() < F.max() <= high
        assert np.quantile(F, [0, 0.5, 1]) == pytest.approx(
            [low, (low + high) / 2, high], abs=(high - low) / 5
        )

    # A mutant of unit vectors is 1 at its base, F at one donor and -F at the other.
    for made, CR, F in [
        (sparse, 0.1, (0.1, 1)),
        (near, 1, (0.1, 1)),
        (across, 0.9, (0.1, 1)),
        (elite, 0.5, (0, 0.1)),
    ]:
        assert_uniform(-made[made < 0], *F)
        assert (made < 0).any(-1).mean() == pytest.approx(CR + (1 - CR) / 32, abs=0.08)
    assert (sparse[:, 0] == 0).mean() == pytest.approx(0.1 + 0.9 / 32, abs=0.03)
    assert set(np.nonzero(sparse == 1)[1]) > set(range(4))
    assert (near[:, 0] == 1).all()
    assert (across[:, 0] == 1).all()
    assert set(np.nonzero(elite > 0.8)[1]) == set(range(4))
    assert (elite[:, 0] == 0).mean() == pytest.approx(0.5, abs=0.08)
    # The nearest of 6 among 15 is on average the 16/7-th, and anyone the 8th.
    assert (np.nonzero(near[:, 1:])[1] + 1).mean() == pytest.approx(16 / 7, abs=0.2)
    assert (np.nonzero(across[:, 1:])[1] + 1).mean() == pytest.approx(8, abs=0.6)
    F = central[:, 1] * size
    assert_uniform(F, 0.3, 1)
    assert np.allclose(central, np.eye(size)[0] + F[:, None] * (1 / size - np.eye(size)[0]))


def test_some_variables_take_a_heavy_tailed_step_and_fewer_are_drawn_anew():
    steps = abs(ask(tm.AutoDE(pop_size=20), population(line(20), np.zeros((20, 10)), runs=500)))
    assert (steps > 0).sum(-1).mean() == pytest.approx(0.4 + 0.1, abs=0.027)
    # Within 4 % of the range are half the steps, and 8 % of the draws from the middle.
    short = (steps > 0) & (steps < 8)
    assert short.sum(-1).mean() == pytest.approx(0.4 * 0.5 + 0.1 * 0.08, abs=0.017)


@pytest.mark.parametrize("generation", [1, 2, 3, 4])
def test_odd_generations_go_halfway_to_a_bound_and_even_ones_clip(generation):
    pop = population(line(6), np.outer([1, -1] * 3, np.full(8, 90)), runs=30)
    trials = abs(ask(tm.AutoDE(pop_size=6), pop, generation=generation))
    halfway, clipped = (trials == 95).mean(), (trials == 100).mean()
    assert (halfway > clipped) == (generation % 2 == 1)
