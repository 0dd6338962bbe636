import torchmode as tm
from tests.algorithms.steps import variation
from tests.algorithms.steps.worked import (
    Pool,
)


def test_trials_move_towards_a_random_member_by_k():
    def nsde(**settings):
        return tm.NSDE(K=0.25, **settings)

    variation.assert_differential(nsde, forced=True, strategy="current-to-rand/1", K=0.25)


def test_the_best_of_parents_and_trials_survive():
    pool = Pool()
    pool.assert_holds(pool.told(tm.NSDE(pop_size=8)).pop, pool.survivors)
