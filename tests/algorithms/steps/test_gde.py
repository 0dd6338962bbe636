import numpy as np
import pytest

import torchmode as tm
from tests import reference
from tests.algorithms.steps import variation
from tests.algorithms.steps.worked import (
    Pool,
    assert_copies_go_first,
    line,
    population,
    tell,
)


def supersedes(pool, run, trial, parent):
    f, g = pool.f[run], pool.g[run]
    if g[trial].any() or g[parent].any():
        return (g[trial] <= g[parent]).all()
    return (f[trial] <= f[parent]).all()


def incomparable(pool, run, trial, parent):
    difference = pool.f[run, trial] - pool.f[run, parent]
    return not pool.g[run, [trial, parent]].any() and difference.min() < 0 < difference.max()


def test_gde_trials_follow_the_settings():
    variation.assert_differential(tm.GDE, forced=True)


def test_the_first_gde_takes_a_trial_that_is_nowhere_worse():
    pool = Pool()
    state = pool.told(tm.GDE(pop_size=8, selection="dominance"))
    pool.assert_replaced(state.pop, lambda *pair: supersedes(pool, *pair))


def test_the_second_gde_also_takes_the_less_crowded_of_an_incomparable_pair():
    pool = Pool()

    def wins(run, trial, parent):
        if not incomparable(pool, run, trial, parent):
            return supersedes(pool, run, trial, parent)
        front = reference.first_front(pool.f[run], pool.violation[run])
        crowding = reference.front_crowding(pool.f[run], front)
        return crowding.get(trial, 0) > crowding.get(parent, 0)

    pool.assert_replaced(pool.told(tm.GDE(pop_size=8, selection="crowding")).pop, wins)


@pytest.mark.parametrize(("setting", "forced"), [(True, True), (False, "if a copy")])
def test_gde3_forces_a_variable_always_or_only_into_a_copy(setting, forced):
    variation.assert_differential(lambda **given: tm.GDE3(forced=setting, **given), forced=forced)


def test_gde3_keeps_both_of_an_incomparable_pair_and_prunes():
    pool = Pool()

    def survivors(run):
        decided = [(i + 8, i) for i in range(8) if not incomparable(pool, run, i + 8, i)]
        dropped = [p if supersedes(pool, run, t, p) else t for t, p in decided]
        return pool.survivors(run, dropped, prune=True)

    pool.assert_holds(pool.told(tm.GDE3(pop_size=8)).pop, survivors)


def test_gde3_drops_copies_before_it_prunes():
    assert_copies_go_first(tm.GDE3(pop_size=4))


def test_crowding_does_not_decide_between_infeasible_designs():
    # Trial 0 alone is in the first front, but it breaks the second constraint more than its parent.
    parents = population(line(4), g=[(5, 1)] * 4)
    trials = population(line(4), x=-np.eye(4), g=[(1, 2), (9, 9), (9, 9), (9, 9)])
    state = tell(tm.GDE(pop_size=4, selection="crowding"), parents, trials)
    assert state.pop.x.tolist() == parents.x.tolist()
