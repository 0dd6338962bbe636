import numpy as np
import pytest

import torchmode as tm
from tests import reference
from tests.algorithms.steps import variation
from tests.algorithms.steps.worked import (
    Pool,
    ask,
    assert_copies_go_first,
    population,
)


@pytest.mark.parametrize("settings", [{}, {"tournament": "dominance"}], ids=["rank", "dominance"])
@pytest.mark.parametrize("size", [8, 9])
def test_parents_win_by_rank_or_dominance_and_then_crowding(size, settings):
    f = np.array(
        [(7, 1), (0, 9), (1, 8), (2, 6), (6, 2), (9, 0), (7, 7), (8, 8), (9, 9)][:size], float
    )
    violation = np.eye(size)[0]
    rank = reference.ranks(f, violation)
    crowding = reference.crowding(f, rank)
    dominators = reference.dominators(f, violation)

    def beats(one, other):
        if not settings and rank[one] != rank[other]:
            return rank[one] < rank[other]
        if one in dominators[other] or other in dominators[one]:
            return one in dominators[other]
        return crowding[one] > crowding[other]

    algorithm = tm.NSGA2(pop_size=size, p_c=0, p_m=0, **settings)
    children = ask(algorithm, population(f, g=violation, runs=600))
    assert children.mean((0, 1)) == pytest.approx(
        variation.tournament_shares(size, beats), abs=0.02
    )


def test_children_are_crossed():
    variation.assert_simulated_binary_crossover(tm.NSGA2)


def test_children_are_mutated():
    variation.assert_polynomial_mutation(tm.NSGA2, p_c=0)


def test_the_best_of_parents_and_children_survive():
    pool = Pool()
    pool.assert_holds(pool.told(tm.NSGA2(pop_size=8)).pop, pool.survivors)


def test_copies_go_first():
    assert_copies_go_first(tm.NSGA2(pop_size=4))
