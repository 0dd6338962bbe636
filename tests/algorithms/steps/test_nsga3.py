import numpy as np
import pytest

import torchmode as tm
from tests.algorithms.steps import variation
from tests.algorithms.steps.worked import ask, population, started, tell


@pytest.mark.parametrize("size", [6, 9])
def test_parents_are_random_unless_one_violates_less(size):
    violation = [2, 1, *[0] * (size - 2)]
    pop = population([(i, i) for i in range(size)], g=violation, runs=800)
    children = ask(tm.NSGA3(pop_size=size, p_c=0, p_m=0), pop)
    expected = variation.tournament_shares(size, lambda a, b: violation[a] < violation[b])
    assert children.mean((0, 1)) == pytest.approx(expected, abs=0.02)


def test_children_are_crossed():
    variation.assert_simulated_binary_crossover(tm.NSGA3)


def test_children_are_mutated():
    variation.assert_polynomial_mutation(tm.NSGA3, p_c=0)


def test_each_direction_keeps_its_nearest_point_whatever_the_units():
    # On this line the five directions lie at 0, 25, 50, 75 and 100.
    def on_line(*shares):
        return population([(7 + s, 1000 * (100 - s) - 3) for s in shares], runs=20)

    state = tell(tm.NSGA3(pop_size=5), on_line(0, 20, 47, 52, 90), on_line(5, 26, 70, 81, 100))
    assert (state.pop.f[..., 0].sort().values.numpy() - 7 == [0, 26, 52, 70, 100]).all()


def test_better_fronts_stay_and_fill_their_niches():
    parents = population([(0, 8), (8, 0), (1, 9), (9, 1)], runs=20)
    trials = population([(0.5, 7), (8.5, 5), (8.2, 7.5), (0, 0)], g=[0, 0, 0, 1], runs=20)
    kept = tell(tm.NSGA3(pop_size=4), parents, trials).pop.f
    assert {tuple(row) for row in kept.flatten(0, 1).tolist()} == {
        *((0, 8), (8, 0), (0.5, 7)),
        (8.5, 5),  # of the second front, the nearest to the empty direction (2, 1)
    }


def test_the_ideal_and_the_extreme_points_are_those_of_all_feasible_designs_so_far():
    algorithm = tm.NSGA3(pop_size=3)
    state = started(algorithm, population([(1, 9), (4, 5), (0, 0)], g=[0, 0, 1]))
    state = tell(algorithm, state, population([(8, 2), (5, 4), (0, 0)], g=[0, 0, 1]))
    assert state.extra["extremes"].tolist() == [[[8, 2], [1, 9]]]
    others = population(np.array([(2, 6), (3, 4), (6, 3)]))
    state = tell(algorithm, state._replace(pop=others), population([(9, 1), (9, 9), (9, 9)]))
    assert state.extra["ideal"].tolist() == [[1, 1]]
    assert state.extra["extremes"].tolist() == [[[9, 1], [1, 9]]]


def test_an_infeasible_design_is_no_extreme_point():
    algorithm, infeasible = tm.NSGA3(pop_size=2), population([(0, 1), (1, 0)], g=[1, 1])
    assert tell(algorithm, infeasible, infeasible).extra["extremes"].isnan().all()


def test_a_dominated_outlier_does_not_sway_the_extreme_points():
    parents, trials = population([(0, 10), (5, 5), (10, 0)]), population([(20, 1e9)] * 3)
    state = tell(tm.NSGA3(pop_size=3), parents, trials)
    assert state.extra["extremes"].tolist() == [[[10, 0], [0, 10]]]
