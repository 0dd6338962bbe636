import numpy as np

import torchmode as tm
from tests import reference
from tests.algorithms.steps import variation
from tests.algorithms.steps.worked import (
    Pool,
    line,
)


def test_trials_follow_the_settings():
    variation.assert_differential(tm.WeightedDE, forced=True)


def test_given_weights_and_penalty_make_one_sum_for_all():
    pool = Pool()
    total = pool.f @ [3, 0.5] + 20 * (pool.g**2).sum(-1)
    state = pool.told(tm.WeightedDE(pop_size=8, weights=[3, 0.5], penalty=20))
    pool.assert_replaced(
        state.pop, lambda run, trial, parent: total[run, trial] <= total[run, parent]
    )


def test_each_member_sweeps_its_own_weights_in_units_of_the_front():
    pool = Pool()

    def wins(run, trial, parent):
        f, violation = pool.f[run], pool.violation[run]
        weights = np.array(line(8)[7 - parent]) / np.ptp(
            f[reference.first_front(f, violation)], axis=0
        )
        return (violation[trial], f[trial] @ weights) <= (violation[parent], f[parent] @ weights)

    pool.assert_replaced(pool.told(tm.WeightedDE(pop_size=8)).pop, wins)


def test_the_archive_keeps_the_least_crowded_of_all_that_was_offered():
    pool = Pool()
    state = pool.told(tm.WeightedDE(pop_size=8, archive_size=5))
    pool.assert_holds(state.archive, lambda run: pool.crowding_archive(run, 5))
