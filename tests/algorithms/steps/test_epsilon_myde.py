import numpy as np
import pytest

import torchmode as tm
from tests.algorithms.steps import variation
from tests.algorithms.steps.worked import (
    ask,
    line,
    population,
    started,
    tell,
    tensor,
)


def test_trials_follow_the_settings():
    variation.assert_differential(tm.EpsilonMyDE, forced=False, p_m=0)


def test_variables_are_drawn_anew_at_the_rate_of_mutation():
    pop = population(line(6), np.zeros((6, 8)), runs=100)
    trials = ask(tm.EpsilonMyDE(pop_size=6, p_m=0.3), pop)
    assert (trials != 0).mean() == pytest.approx(0.3, abs=0.025)
    assert abs(trials[trials != 0]).mean() == pytest.approx(50, abs=3)


def donors(archived, generation, **settings):
    """The donors of four members, numbered from -4, and an archive, numbered from 0."""
    x = np.eye(4 + len(archived))
    pop, archive = population(line(4), x[:4], runs=30), population(archived, x[4:], runs=30)
    state = tm.State(pop, archive, {"epsilon": tensor([[1000, 0.001]] * 30)})
    algorithm = tm.EpsilonMyDE(pop_size=4, F=0.5, CR=1, p_m=0, sel2=0.25, **settings)
    return variation.donors_of(ask(algorithm, state, generation=generation, generations=8)) - 4


@pytest.mark.parametrize(
    ("generation", "archived", "expected"),
    [(2, 3, range(-4, 0)), (3, 3, range(3)), (3, 2, range(-4, 0))],
)
def test_donors_come_from_a_large_enough_archive_after_sel2(generation, archived, expected):
    assert set(donors(line(archived), generation).ravel()) == set(expected)


def test_neighbours_are_near_in_the_objectives_or_in_units_of_automatic_epsilon():
    archived = [(0, 0), (100, 0), (0, 0), (100, 1), (0, 1), (100, 1)]
    by_first_objective = donors(archived, 8, epsilon=[1000, 0.001]) % 2
    by_second_objective = donors(archived, 8) // 3
    assert not np.ptp(by_first_objective, axis=-1).any()
    assert not np.ptp(by_second_objective, axis=-1).any()


def test_a_child_meets_its_parent_with_violations_scaled_by_the_worst_so_far():
    g = [(0, 0), (0, 0), (0, 0), (0, 0), (0, 0), (20, 0)]
    parents = population([(1, 1)] * 6, g=g, runs=400)
    f = [(0, 0), (2, 2), (0, 2), (0, 0), (0, 0), (0, 0)]
    g = [(0, 0), (0, 0), (0, 0), (3, 0), (5, 0), (10, 2)]
    children = population(f, x=-np.eye(6), g=g, runs=400)
    state = tell(tm.EpsilonMyDE(pop_size=6, allowance=0.2, epsilon=1), parents, children)
    assert state.extra["worst_g"][0].tolist() == [20, 2]
    won = (state.pop.x.numpy().sum(-1) < 0).mean(0)
    assert won == pytest.approx([1, 0, 0.5, 0.5, 0, 0], abs=0.08)


@pytest.mark.parametrize(
    ("generation", "generations", "archive_size", "steered_to"),
    [
        (159, 1000, 40, 20),
        (160, 1000, 40, 40),
        (9, 100, 40, 20),
        (10, 100, 40, 40),
        (1, 1000, 10, 10),
    ],
)
def test_the_archive_is_steered_to_twenty_members_early_on(
    generation, generations, archive_size, steered_to
):
    algorithm, pop = tm.EpsilonMyDE(pop_size=80, archive_size=archive_size), population(line(80))
    state = started(algorithm, pop)
    state = state._replace(extra={**state.extra, "next_epsilon": tensor([[1, 1]])})
    state = tell(algorithm, state, pop, generation=generation, generations=generations)
    # All 80 have a box of their own, so the boxes must grow by the factor of the excess.
    assert state.extra["next_epsilon"][0].tolist() == pytest.approx([80 / steered_to] * 2)
