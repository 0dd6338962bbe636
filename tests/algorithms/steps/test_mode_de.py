import numpy as np
import pytest

import torchmode as tm
from tests.algorithms.steps import variation
from tests.algorithms.steps.worked import (
    Pool,
    ask,
    assert_a_tie_keeps_the_parent,
    line,
    population,
    started,
    tell,
)


def test_a_variable_is_forced_only_if_none_crossed():
    variation.assert_differential(tm.MODEDE, forced="if a copy")


def test_a_variable_can_always_be_forced():
    variation.assert_differential(lambda **given: tm.MODEDE(forced=True, **given), forced=True)


def test_random_donors_join_within_each_window_but_the_first():
    algorithm = tm.MODEDE(pop_size=5, CR=1, period=20, window=10)
    pop = population(line(5), np.zeros(5), runs=20)
    # Generation t follows 5 t evaluations, so the windows are 20 to 29 and 40 to 49.
    moved = [t for t in range(1, 12) if ask(algorithm, pop, generation=t).any()]
    assert moved == [4, 5, 8, 9]


def test_there_are_as_many_random_donors_as_members():
    algorithm = tm.MODEDE(pop_size=5, CR=1, period=5, window=5)
    trials = ask(algorithm, population(line(5), np.zeros(5), runs=400))
    assert (trials == 0).mean() == pytest.approx(4 / 9 * 3 / 8 * 2 / 7, abs=0.017)


def test_the_best_of_parents_and_trials_survive():
    pool = Pool()
    pool.assert_holds(pool.told(tm.MODEDE(pop_size=8, selection="pool")).pop, pool.survivors)


def test_one_to_one_selection_first_drops_the_dominated_of_each_pair():
    pool = Pool()
    state = pool.told(tm.MODEDE(pop_size=8, selection="one_to_one"))
    pool.assert_holds(state.pop, lambda run: pool.survivors(run, pool.dominated(run)))


def test_the_parents_may_be_the_best_of_one_ranked_archive():
    algorithm = tm.MODEDE(pop_size=4, archive_size=6, selection="archive")
    trials = population([(0, 9), (5, 4), (6, 6), (7, 7)], x=-np.eye(4))
    state = tell(algorithm, population([(0, 9), (1, 8), (9, 0), (8, 8)]), trials)
    assert state.archive.f[0].tolist() == [[0, 9], [9, 0], [5, 4], [1, 8], [6, 6], [7, 7]]
    assert state.pop.x[0].tolist() == state.archive.x[0, :4].tolist()
    assert state.pop.x[0].sum(-1).tolist() == [1, 1, -1, 1]  # the copy of an end is gone


def test_the_archive_keeps_the_least_crowded_of_all_that_was_offered():
    pool = Pool()
    state = pool.told(tm.MODEDE(pop_size=8, archive_size=5))
    pool.assert_holds(state.archive, lambda run: pool.crowding_archive(run, 5))


@pytest.mark.parametrize(("n_obj", "size"), [(2, 100), (3, 150), (4, 400), (5, 800)])
def test_the_archive_grows_with_the_number_of_objectives(n_obj, size):
    f = np.random.default_rng(0).dirichlet([1] * n_obj, size + 5)
    state = started(tm.MODEDE(pop_size=len(f)), population(f, x=f))
    assert state.archive.live.sum() == size


def test_a_tie_keeps_the_parent():
    assert_a_tie_keeps_the_parent(tm.MODEDE(pop_size=4, selection="one_to_one"))
