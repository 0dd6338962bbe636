import numpy as np
import pytest

import torchmode as tm
from tests.algorithms.steps import variation
from tests.algorithms.steps.worked import (
    Pool,
    ask,
    population,
)


def test_trials_follow_the_settings():
    variation.assert_differential(tm.VEDE, forced=True, islands=1)


@pytest.mark.parametrize(
    ("size", "n_obj", "setting", "islands"), [(12, 2, None, 2), (12, 2, 3, 3), (6, 3, None, 2)]
)
def test_an_island_mates_within_itself_around_the_best_of_the_one_before(
    size, n_obj, setting, islands
):
    f = np.random.default_rng(0).random((size, n_obj))
    algorithm = tm.VEDE(pop_size=size, F=0.5, CR=1, strategy="best/1", islands=setting)
    donors = variation.donors_of(ask(algorithm, population(f, runs=20)))
    members = np.arange(size).reshape(islands, -1)
    for island, own in enumerate(members):
        before = (island - 1) % islands
        best = members[before, f[members[before], before % n_obj].argmin()]
        assert (donors[:, own, 0] == best).all()
        assert set(donors[:, own, 1:].ravel()) == set(own)


def test_a_trial_replaces_the_parent_that_it_dominates():
    pool = Pool()
    pool.assert_replaced(pool.told(tm.VEDE(pop_size=8)).pop, pool.beats)
