import pytest

import torchmode as tm
from tests import reference
from tests.algorithms.steps import variation
from tests.algorithms.steps.worked import (
    Pool,
    ask,
    line,
    population,
)


def test_trials_follow_the_settings():
    variation.assert_differential(tm.ParetoDE, forced=True)


@pytest.mark.parametrize(
    ("selection", "donors"), [("pool", 6), ("pairwise", 6), ("pairwise_elite", 4)]
)
def test_only_elite_mating_keeps_to_the_first_front(selection, donors):
    algorithm = tm.ParetoDE(pop_size=6, F=0.5, CR=1, selection=selection)
    trials = ask(algorithm, population([*line(4), (8, 8), (9, 9)], runs=20))
    assert set(variation.donors_of(trials).ravel()) == set(range(donors))


def test_the_best_of_parents_and_trials_survive():
    pool = Pool()
    pool.assert_holds(pool.told(tm.ParetoDE(pop_size=8, selection="pool")).pop, pool.survivors)


@pytest.mark.parametrize("selection", ["pairwise", "pairwise_elite"])
def test_pairwise_selection_goes_by_rank_and_then_crowding(selection):
    pool = Pool()
    rank = [reference.ranks(pool.f[run], pool.violation[run]) for run in pool.runs]
    crowding = [reference.crowding(pool.f[run], rank[run]) for run in pool.runs]

    def wins(run, trial, parent):
        return (rank[run][trial], -crowding[run][trial]) < (
            rank[run][parent],
            -crowding[run][parent],
        )

    pool.assert_replaced(pool.told(tm.ParetoDE(pop_size=8, selection=selection)).pop, wins)
