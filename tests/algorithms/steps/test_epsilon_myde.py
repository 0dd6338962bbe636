import numpy as np
import pytest

import torchmode as tm
from tests.algorithms.steps import variation
from tests.algorithms.steps.worked import (
    ask,
    line,
    population,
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


def test_one_variable_of_a_child_may_be_drawn_anew_instead():
    pop = population(line(6), np.zeros((6, 4)), runs=500)
    trials = ask(tm.EpsilonMyDE(pop_size=6, p_m=0.4, mutation="child"), pop, lower=0)
    assert (trials != 0).sum(-1).max() == 1
    assert (trials != 0).mean((0, 1)) == pytest.approx([0.1] * 4, abs=0.02)
    assert np.quantile(trials[trials != 0], [0, 0.5, 1]) == pytest.approx([0, 50, 100], abs=5)


def donors(archived, generation, extra=(), **settings):
    """The donors of four members, numbered from -4, and an archive, numbered from 0."""
    x = np.eye(4 + len(archived))
    pop, archive = population(line(4), x[:4], runs=30), population(archived, x[4:], runs=30)
    state = tm.State(pop, archive, {"epsilon": tensor([[1000, 0.001]] * 30), **dict(extra)})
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


def test_only_the_population_may_be_offered_to_the_archive():
    parents, children = population([(0, 4), (4, 0)] * 2, runs=50), population([(2, 2)] * 4, runs=50)
    algorithm = tm.EpsilonMyDE(pop_size=4, epsilon=1, offer="population")
    state = tell(algorithm, parents, children)
    entered, archived = ((part.f == 2).all(-1).any(-1) for part in (state.pop, state.archive))
    assert 0 < entered.sum() < 50
    assert archived.tolist() == entered.tolist()


def after_a_line_of_80(**moment):
    algorithm, pop = tm.EpsilonMyDE(pop_size=80, archive_size=80), population(line(80))
    state = tell(algorithm, pop, pop, **moment)
    return state, tell(algorithm, state, pop, **moment)


@pytest.mark.parametrize(("generation", "generations"), [(159, 1000), (9, 100)])
def test_early_on_the_archive_is_full_and_about_twenty_members_are_donors(generation, generations):
    first, second = after_a_line_of_80(generation=generation, generations=generations)
    # All 80 have a box of their own, so the boxes must grow by the factor of the excess.
    assert first.extra["next_donor_epsilon"].tolist() == [pytest.approx([79 / 20] * 2, rel=0.02)]
    assert second.archive.live.sum() >= 78
    assert 19 <= second.extra["is_donor"].sum() <= 21


@pytest.mark.parametrize(("generation", "generations"), [(160, 1000), (10, 100)])
def test_later_all_members_are_donors(generation, generations):
    _, state = after_a_line_of_80(generation=generation, generations=generations)
    assert "is_donor" not in state.extra


def test_the_other_members_give_no_donors():
    is_donor = tensor([[0, 1, 0, 1, 1, 0]] * 30).bool()
    assert set(donors(line(6), 8, {"is_donor": is_donor}).ravel()) == {1, 3, 4}


def test_a_run_that_is_stopped_early_returns_a_full_front():
    result = tm.optimize("kursawe", "epsilon_myde", seeds=3, callback=lambda r: r.generation == 80)
    assert result.generation == 80
    assert (result.mask.sum(-1) >= 75).all()
