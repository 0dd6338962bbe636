"""The moves, their rewards and the shares of a step are those of docs/default.md."""

import numpy as np
import pytest
import torch

import torchmode as tm
from tests.algorithms.steps.worked import ask, context, line, population, started, tell

SPARSE, NEAR, ACROSS, BORROW, STRANGER, CENTRAL = range(6)


def making(move, algorithm, pop):
    """A state in which every trial makes this `move`."""
    state = started(algorithm, pop)
    limits = (torch.arange(6) >= move).long().repeat(len(pop.x), 1)
    return state._replace(extra=state.extra | {"move_limits": limits})


def test_survivors_are_chosen_by_rank_and_then_by_the_area_that_they_add():
    parents = population([(0, 10), (1, 9.5), (5, 5), (20, 20)])
    trials = population([(10, 0), (2, 6), (5.5, 4.9), (-1, -1)], g=[0, 0, 0, 1])
    state = tell(tm.AutoDE(pop_size=4), parents, trials)
    assert sorted(state.pop.f[0].tolist()) == [[0, 10], [2, 6], [5, 5], [10, 0]]


@pytest.mark.parametrize(("batch_size", "leaders"), [(None, 20), (12, 12), (4, 10)])
def test_the_leaders_come_first(batch_size, leaders):
    state = started(tm.AutoDE(batch_size=batch_size), population([(-k, -k) for k in range(100)]))
    assert (-state.pop.f[0, :, 0]).tolist() == [*range(100 - leaders, 100), *range(100 - leaders)]


def test_a_move_earns_the_gain_of_trials_that_dominate_their_parent_and_survive():
    algorithm = tm.AutoDE(pop_size=4)
    state = making(ACROSS, algorithm, population([(4, 4)] * 4))
    # All parents are alike, so a trial that dominates one gains 1. The last does not survive.
    trials = population([(3, 3), (0, 4.5), (3, 3.5), (9, 9)])
    gained, tried = tell(algorithm, state, trials).extra["move_tally"][0]
    assert (gained - 0.8).tolist() == pytest.approx([0, 0, 2, 0, 0, 0])
    assert (tried - 0.8).tolist() == pytest.approx([0, 0, 4, 0, 0, 0])


def test_moves_that_gain_nothing_share_a_tenth_of_the_trials():
    algorithm = tm.AutoDE(pop_size=4)
    state = making(SPARSE, algorithm, population([(4, 4)] * 4))
    state.extra["move_tally"][:, 0] = 0
    limits = tell(algorithm, state, population([(3, 3)] * 4)).extra["move_limits"][0].numpy()
    assert np.diff(limits) / limits[-1] == pytest.approx([0.1 / 6] * 5, abs=1e-4)


def unmutated_trials(move):
    """Of members that are unit vectors, each written four times over."""
    algorithm, pop = tm.AutoDE(pop_size=8), population(line(8), np.tile(np.eye(8), 4), runs=400)
    trials = ask(algorithm, making(move, algorithm, pop), lower=-1e9, upper=1e9).reshape(-1, 32)
    return trials[abs(trials).max(-1) < 3]


@pytest.mark.parametrize(
    ("move", "CR", "F"),
    [(SPARSE, 0.03, (0.1, 1)), (NEAR, 1, (0.1, 1)), (ACROSS, 1, (0.1, 1)), (BORROW, 0.5, (0, 0.1))],
)
def test_a_move_has_its_own_factors_and_crossover_rate(move, CR, F):
    # A mutant is -F at its last donor, unless that is its base.
    trials, (low, high) = unmutated_trials(move), F
    ends = np.quantile(-trials[trials < 0], [0, 0.5, 1])
    assert ends == pytest.approx([low, (low + high) / 2, high], abs=(high - low) / 12)
    visible = 1 if move == NEAR else 7 / 8
    assert (trials < 0).sum(-1).mean() / 4 == pytest.approx(
        (CR + (1 - CR) / 32) * visible, abs=0.03
    )


def test_the_central_move_goes_part_of_the_way_to_the_centroid():
    trials = unmutated_trials(CENTRAL)
    F = trials.min(-1) * 8
    assert np.quantile(F, [0, 0.5, 1]) == pytest.approx([0.3, 0.65, 1], abs=0.03)
    assert trials.max(-1) == pytest.approx(1 - F * 7 / 8)


def test_a_trial_borrows_one_variable_of_an_explorer():
    algorithm = tm.AutoDE(pop_size=50)
    state = making(STRANGER, algorithm, population(line(50), np.zeros((50, 40)), runs=20))
    state.extra["scout_explorer_x"] = state.extra["scout_explorer_x"] + 7
    assert (ask(algorithm, state)[:, 20:] == 7).sum(-1).mean() == pytest.approx(1, abs=0.03)


def test_some_variables_take_a_heavy_tailed_step():
    steps = abs(ask(tm.AutoDE(pop_size=8), population(line(8), np.zeros((8, 10)), runs=1500)))
    assert (steps > 0).sum(-1).mean() == pytest.approx(0.4, abs=0.02)
    assert np.median(steps[steps > 0]) == pytest.approx(0.04 * 200, rel=0.1)


@pytest.mark.parametrize("generation", [1, 2, 3, 4])
def test_odd_generations_go_halfway_to_a_bound_and_even_ones_clip(generation):
    pop = population(line(6), np.outer([1, -1] * 3, np.full(8, 90)), runs=30)
    trials = abs(ask(tm.AutoDE(pop_size=6), pop, generation=generation))
    halfway, clipped = (trials == 95).mean(), (trials == 100).mean()
    assert (halfway > clipped) == (generation % 2 == 1)


@pytest.mark.parametrize(
    ("batch_size", "noisy", "generation", "scouted", "repeated"),
    [
        (None, False, 99, 40, 0),
        (50, False, 99, 20, 0),
        (10, False, 99, 0, 0),
        (None, True, 99, 24, 40),
        (50, True, 84, 12, 20),
        (50, True, 85, 0, 50),
    ],
)
def test_the_shares_of_a_step(batch_size, noisy, generation, scouted, repeated):
    # Members differ in their first variable only, and only scouts change all the others.
    pop = population(line(100), np.outer(np.arange(100), np.eye(12)[0]))
    algorithm = tm.AutoDE(batch_size=batch_size)
    now = context(pop, generation=generation, generations=99, noisy=noisy)
    x = algorithm.ask(algorithm.init(pop, now), now)[0]
    assert len(x) == (batch_size or 100)
    assert (x != 0).all(-1).tolist() == [slot < scouted for slot in range(len(x))]
    assert (x[len(x) - repeated :, None] == pop.x).all(-1).any(-1).all()


@pytest.mark.parametrize(
    ("pop_size", "evaluations", "size"),
    [
        *[(100, 30, 10), (100, 2000, 10), (100, 2001, 25), (100, 7999, 25), (100, 8000, 50)],
        *[(100, None, 50), (6, 500, 6), (16, 9000, 16), (30, 9000, 20), (5001, 5000, 10)],
    ],
)
def test_the_size_of_automatic_steps(pop_size, evaluations, size):
    assert tm.AutoDE(pop_size=pop_size).auto_batch_size(evaluations) == size
