import numpy as np
import pytest
import torch

import torchmode as tm
from tests.algorithms.steps import variation
from tests.algorithms.steps.worked import (
    Pool,
    ask,
    line,
    population,
    started,
    tell,
)


@pytest.mark.parametrize("size", [5, 6])
def test_parents_win_by_violation_and_then_strength_fitness(size):
    x = np.eye(size + 3)
    f = [(0, 0), (1, 6), (2, 7), (6, 6), (6, 1), (9, 9)][:size]
    pop = population(f, x[:size], g=np.eye(size)[0], runs=800)
    archive = population([(0, 5), (5, 0), (0, 0)], x[size:], runs=800)
    archive = archive.vacate(torch.tensor([[False, False, True]]).expand(800, -1))
    # The first archive member covers 1 and 2, the second covers 4, and both cover 3 and 5.
    order = [*[9, 4, 4, 5, 3, 5][:size], 2, 1]  # of fitness, with the infeasible member last
    expected = variation.tournament_shares(size + 2, lambda one, other: order[one] < order[other])
    children = ask(tm.SPEA(pop_size=size, archive_size=3, p_c=0, p_m=0), tm.State(pop, archive))
    assert children.mean((0, 1)) == pytest.approx([*expected, 0], abs=0.02)


def test_children_are_crossed():
    variation.assert_simulated_binary_crossover(tm.SPEA)


def test_children_are_mutated():
    variation.assert_polynomial_mutation(tm.SPEA, p_c=0)


def test_children_replace_the_population_and_join_the_archive():
    pool = Pool()
    state = pool.told(tm.SPEA(pop_size=8, archive_size=16))
    pool.assert_holds(state.pop, lambda run: range(8, 16))
    pool.assert_holds(state.archive, lambda run: pool.crowding_archive(run, 16))


def test_a_full_archive_keeps_the_centre_of_each_cluster():
    first = population([(1, 19), (19, 1), (30, 30), (30, 30)])
    children = population([(0, 20), (2, 18), (18, 2), (20, 0)])
    archive = tell(tm.SPEA(pop_size=4, archive_size=2), first, children).archive
    assert sorted(archive.f[archive.live].tolist()) == [[1, 19], [19, 1]]


def test_the_first_population_fills_the_archive_and_a_copy_does_not_replace_a_member():
    algorithm, first = tm.SPEA(pop_size=3, archive_size=4), population([(0, 1), (1, 0), (2, 2)])
    state = started(algorithm, first)
    assert state.pop.f.tolist() == first.f.tolist()
    archive = tell(algorithm, state, first._replace(x=-first.x)).archive
    assert archive.x[archive.live].tolist() == first.x[0, :2].tolist()


@pytest.mark.parametrize(("p_m", "rate"), [(None, 0.01), (0.2, 0.2)])
def test_binary_coding_flips_bits(p_m, rate):
    pop = population(line(6), np.zeros((6, 4)), runs=200)
    genes = ask(tm.SPEA(pop_size=6, coding="binary", p_m=p_m), pop, lower=0, upper=2**30 - 1)
    assert (genes.astype(int)[..., None] >> np.arange(30) & 1).mean() == pytest.approx(
        rate, rel=0.1
    )


def test_binary_coding_crosses_at_its_rate():
    pop = population(line(6), np.outer([0, 1] * 3, np.ones(2)), runs=800)
    always, sometimes = (
        ask(tm.SPEA(pop_size=6, coding="binary", p_c=p_c, p_m=0), pop, lower=0, upper=1).std(-1) > 0
        for p_c in (1, 0.4)
    )
    assert sometimes.sum() / always.sum() == pytest.approx(0.4, abs=0.05)


def test_the_result_may_be_all_that_passed_through_the_archive_which_changes_no_child():
    pool = Pool()
    last, whole = (tm.SPEA(pop_size=8, archive_size=2, result=one) for one in ("archive", "all"))
    pool.assert_holds(pool.told(whole).archive, lambda run: pool.crowding_archive(run, 16))
    assert (ask(whole, pool.told(whole)) == ask(last, pool.told(last))).all()
