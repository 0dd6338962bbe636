import numpy as np
import pytest
import torch

import torchmode as tm
from tests.algorithms.steps.worked import Pool, ask, line, population, started, tell

SWARM = tm.MOPSO(pop_size=8)


def flying(best, leader, velocity, runs=1):
    """Eight particles of one variable at 0, which share a best, a leader and a velocity."""
    state = started(SWARM, population(line(8), [best] * 8, runs=runs))
    at_zero = torch.zeros_like(state.pop.x)
    extra = {**state.extra, "x": at_zero, "velocity": at_zero + velocity}
    return tm.State(state.pop, population([(0, 0)], [leader], runs=runs), extra)


def levels(coefficient, generation, size=8):
    return np.array([(i + generation) >> coefficient & 1 for i in range(size)])


def test_a_particle_starts_at_its_best_with_a_uniform_velocity():
    state = started(SWARM, population(line(8), runs=100))
    assert torch.equal(state.extra["x"], state.pop.x)
    quantiles = np.quantile(state.extra["velocity"], [0, 0.25, 0.5, 1])
    assert quantiles == pytest.approx([-100, -50, 0, 100], abs=4)


@pytest.mark.parametrize("generation", [1, 2])
def test_particles_take_turns_at_the_two_levels_of_inertia(generation):
    x = ask(SWARM, flying(0, 0, 10), generation=generation)
    assert x.ravel() == pytest.approx(4 + 2 * levels(0, generation))


@pytest.mark.parametrize(("goals", "coefficient", "low"), [((10, 0), 1, 9), ((0, 10), 2, 14)])
def test_each_pull_is_a_uniform_share_of_its_level(goals, coefficient, low):
    x = ask(SWARM, flying(*goals, 0, runs=600))[..., 0]
    assert x.max(0) == pytest.approx(low + 2 * levels(coefficient, 1), abs=0.3)
    assert (x / x.max(0)).mean() == pytest.approx(0.5, abs=0.02)


def test_the_two_pulls_are_independent():
    x = ask(SWARM, flying(15, -10, 0, runs=300))
    assert x.std() == pytest.approx(15 / 6**0.5, rel=0.07)


def test_a_step_is_limited_and_clipped_and_becomes_the_velocity():
    state = flying(0, 0, 1000)
    assert (ask(SWARM, state, lower=-10, upper=30) == 20).all()
    assert (ask(SWARM, state, lower=-10, upper=4) == 4).all()
    state.extra["x"] += 1
    told = tell(SWARM, state, population(line(8), [4] * 8))
    assert (told.extra["x"] == 4).all()
    assert (told.extra["velocity"] == 3).all()


def followed(state):
    """How often the particles, at rest at their bests, move along each variable."""
    extra = {**state.extra, "x": state.pop.x, "velocity": 0 * state.pop.x}
    return (ask(SWARM, state._replace(extra=extra)) > state.pop.x.numpy()).mean((0, 1))


def test_the_leader_is_the_less_crowded_of_two_members_of_the_archive():
    state = started(SWARM, population(line(8), np.zeros((8, 5)), runs=600))
    archive = population([(0, 9), (3, 3), (1, 8), (5, 4), (9, 0)], runs=600)
    archive = archive.vacate(torch.arange(5).expand(600, -1) == 1)
    assert followed(state._replace(archive=archive)) == pytest.approx(
        np.array([6, 0, 1, 3, 6]) / 16, abs=0.025
    )


def test_while_nothing_is_feasible_the_least_violating_best_leads():
    state = started(SWARM, population(line(8), g=[5, 4, 1, 2, 3, 6, 7, 8]))
    assert followed(state).tolist() == [0, 0, 7 / 8, 0, 0, 0, 0, 0]


def test_a_best_is_replaced_by_dominance_or_else_by_a_coin():
    bests = population([(1, 1)] * 4, runs=600)
    trials = population([(0, 0), (2, 2), (0, 2), (0, 0)], -np.eye(4), [0, 0, 0, 1], runs=600)
    replaced = tell(tm.MOPSO(pop_size=4), bests, trials).pop.x.sum(-1) < 0
    assert replaced.double().mean(0).tolist() == pytest.approx([1, 0, 0.5, 0], abs=0.07)


def test_every_position_is_offered_to_the_archive():
    pool = Pool()
    state = pool.told(tm.MOPSO(pop_size=8, archive_size=5))
    pool.assert_holds(state.archive, lambda run: pool.crowding_archive(run, 5))


def experiment(successes, generations=1, **centre):
    """The state after generations in which the particles `successes(generation)` succeed."""
    algorithm, bests = tm.MOPSO(pop_size=8, **centre), population([(1, 1)] * 8)
    state = started(algorithm, bests)
    for generation in range(1, generations + 1):
        trials = population([(0, 0) if won else (0, 2) for won in successes(generation)])
        state = tell(algorithm, state._replace(pop=bests), trials, generation=generation)
    return state.extra


@pytest.mark.parametrize("coefficient", range(3))
@pytest.mark.parametrize("side", [0, 1])
def test_a_centre_moves_to_the_level_that_clearly_succeeds_more(coefficient, side):
    extra = experiment(lambda generation: levels(coefficient, generation) == side)  # z = 2.83
    expected = np.array([0.5, 1, 1.5]) + np.eye(3)[coefficient] * (0.2 * side - 0.1)
    assert extra["centre"][0].tolist() == pytest.approx(expected)
    assert not extra["attempts"].any()
    assert not extra["successes"].any()


def test_evidence_adds_up_over_generations():
    def three_of_four(generation):
        return np.isin((np.arange(8) + generation) % 8, [1, 3, 5])

    # z is 2.19 after one generation, and 3.10 after two.
    assert experiment(three_of_four)["centre"][0].tolist() == [0.5, 1, 1.5]
    assert experiment(three_of_four, 2)["centre"][0].tolist() == pytest.approx([0.6, 1, 1.5])


@pytest.mark.parametrize(("generations", "attempts"), [(9, 36), (10, 0), (11, 4)])
def test_an_experiment_without_an_effect_begins_anew_after_ten_generations(generations, attempts):
    extra = experiment(lambda generation: [True] * 8, generations)
    assert extra["centre"][0].tolist() == [0.5, 1, 1.5]
    assert (extra["attempts"] == attempts).all()


@pytest.mark.parametrize(
    ("name", "coefficient", "side", "limit"),
    [("w", 0, 1, 0.9), ("c1", 1, 0, 0.1), ("c2", 2, 1, 2.4)],
)
def test_a_centre_stays_within_its_range(name, coefficient, side, limit):
    extra = experiment(lambda generation: levels(coefficient, generation) == side, **{name: limit})
    assert extra["centre"][0, coefficient] == limit
