import pytest

import torchmode as tm
from tests import reference
from tests.algorithms.steps import variation
from tests.algorithms.steps.worked import (
    Pool,
)


def test_trials_move_towards_their_dominator_by_gamma():
    variation.assert_differential(
        tm.MODE, forced=False, strategy="current-to-best/1", K=0.25, best=2, gamma=0.25
    )


@pytest.mark.parametrize("sigma", [0, 0.4])
def test_crowded_members_go_behind_all_ranks(sigma):
    pool = Pool()
    pool.assert_holds(
        pool.told(tm.MODE(pop_size=8, sigma_crowd=sigma)).pop,
        lambda run: reference.uncrowded_first(pool.f[run], pool.violation[run], 8, sigma),
    )
