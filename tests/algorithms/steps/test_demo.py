import numpy as np
import pytest

import torchmode as tm
from tests.algorithms.steps import variation
from tests.algorithms.steps.worked import (
    Pool,
    assert_a_tie_keeps_the_parent,
)


def test_trials_follow_the_settings():
    variation.assert_differential(tm.DEMO, forced=True)


def test_the_dominated_one_of_parent_and_trial_goes_before_ranking():
    pool = Pool()
    state = pool.told(tm.DEMO(pop_size=8, selection="parent"))
    pool.assert_holds(state.pop, lambda run: pool.survivors(run, pool.dominated(run)))


@pytest.mark.parametrize(("selection", "space"), [("closest_dec", "x"), ("closest_obj", "f")])
def test_a_trial_meets_the_closest_member_in_units_of_the_range(selection, space):
    pool = Pool()
    state = pool.told(tm.DEMO(pop_size=8, selection=selection))
    for run in pool.runs:
        points = getattr(pool, space)[run]
        points = points / np.ptp(points[:8], axis=0)
        closest = np.linalg.norm(points[:, None] - points[:8], axis=-1).argmin(-1)
        dropped = pool.dominated(run, closest.__getitem__)
        assert sorted(pool.numbers(state.pop, run)) == list(pool.survivors(run, dropped))


def test_a_tie_keeps_the_parent():
    assert_a_tie_keeps_the_parent(tm.DEMO(pop_size=4, selection="parent"))
