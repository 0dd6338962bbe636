import moocore
import numpy as np
import pytest

import torchmode as tm
from tests import reference, toys
from tests.algorithms.steps import variation
from tests.algorithms.steps.worked import Pool, ask, context, line, population


def test_parents_are_random_and_distinct():
    pop = population([(i, i) for i in range(5)], g=range(5), runs=600)
    children = ask(tm.SMSEMOA(pop_size=5, p_c=0, p_m=0), pop)
    assert children.mean((0, 1)) == pytest.approx([0.2] * 5, abs=0.025)
    assert (children[:, 0] != children[:, 3]).any(-1).all()  # the two of one pair


def test_children_are_crossed():
    variation.assert_simulated_binary_crossover(tm.SMSEMOA)


def test_children_are_mutated():
    variation.assert_polynomial_mutation(tm.SMSEMOA, p_c=0)


@pytest.mark.parametrize(("n_obj", "ref"), [(2, 1e6), (3, 2)])
def test_the_least_contributor_of_the_worst_front_goes_one_at_a_time(n_obj, ref):
    pool = Pool(n_obj=n_obj)

    def survivors(run):
        rank = np.array(reference.ranks(pool.f[run], pool.violation[run]))
        last = np.sort(rank)[7]
        safe, cut = np.flatnonzero(rank < last), np.flatnonzero(rank == last)
        if n_obj == 2:  # of two ends, that with the smaller first objective goes
            cut = cut[pool.f[run, cut, 0].argsort()]
        front = pool.f[run, cut]
        front = (front - front.min(0)) / np.ptp(front, axis=0).clip(1e-9)
        while len(safe) + len(cut) > 8:
            least = moocore.hv_contributions(front, ref=[ref] * n_obj).argmin()
            cut, front = np.delete(cut, least), np.delete(front, least, 0)
        return [*safe, *cut]

    pool.assert_holds(pool.told(tm.SMSEMOA(pop_size=8)).pop, survivors)


def test_the_steady_state_algorithm_breeds_one_child_and_drops_one_design():
    algorithm, pop = tm.SMSEMOA(pop_size=4, batch_size=1), population(2 * np.array(line(4)))
    assert algorithm.ask(tm.State(pop), context(pop)).shape == (1, 1, 4)
    state = algorithm.tell(tm.State(pop), population([(2.5, 2.2)], x=np.ones((1, 4))), context(pop))
    assert state.pop.f[0].tolist() == [[0, 6], [2, 4], [6, 0], [2.5, 2.2]]


def test_more_than_three_objectives_are_refused():
    with pytest.raises(ValueError, match=r"has 4 objectives, but sms_emoa takes at most 3.*nsga3"):
        tm.optimize(toys.problem(lambda x: toys.bowls(x, 4)), "sms_emoa")
