import math

import numpy as np
import pytest

import torchmode as tm
from tests import reference
from tests.algorithms.steps import variation
from tests.algorithms.steps.worked import Pool, ask, population, started, tell


def fitness_and_distances(f, violation):
    above = reference.dominators(f, violation)
    strength = [sum(i in others for others in above) for i in range(len(f))]
    raw = np.array([sum(strength[i] for i in others) for others in above])
    ranges = np.ptp(f[raw == 0], axis=0)
    scaled = f / np.where(ranges > 0, ranges, np.ptp(f, axis=0))
    distance = np.linalg.norm(scaled[:, None] - scaled, axis=-1)
    return raw + 1 / (np.sort(distance)[:, math.isqrt(len(f))] + 2), distance


@pytest.mark.parametrize("n_obj", [2, 3])
def test_the_archive_is_the_front_filled_up_by_fitness_or_cut_by_distances(n_obj):
    pool, fronts = Pool(n_obj=n_obj), []

    def archive(run):
        fitness, distance = fitness_and_distances(pool.f[run], pool.violation[run])
        left = np.flatnonzero(fitness < 1).tolist()
        fronts.append(len(left))
        while len(left) > 8:
            left.remove(min(left, key=lambda i: sorted(distance[i, left])))
        return left if len(left) == 8 else fitness.argsort()[:8]

    pool.assert_holds(pool.told(tm.SPEA2(pop_size=8)).archive, archive)
    assert min(fronts) < 8 < max(fronts)


def test_only_the_archive_mates_and_the_fitter_wins():
    f = np.array([(0, 9), (1, 7), (2, 6.5), (9, 0), (3, 8), (9.5, 3), *[(20, 20)] * 6])
    fitness, _ = fitness_and_distances(f, None)
    algorithm = tm.SPEA2(pop_size=6, p_c=0, p_m=0)
    trials = population(f[6:], x=-np.eye(6), runs=800)
    children = ask(algorithm, tell(algorithm, population(f[:6], runs=800), trials))
    expected = variation.tournament_shares(6, lambda one, other: fitness[one] < fitness[other])
    assert children.mean((0, 1)) == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(("archive_size", "members"), [(2, [0, 2]), (7, [0, 1, 2, 3])])
def test_the_archive_may_be_smaller_or_larger_than_the_population(archive_size, members):
    algorithm = tm.SPEA2(pop_size=4, archive_size=archive_size, p_c=0, p_m=0)
    pop = population([(0, 9), (4, 4), (9, 0), (9, 9)], runs=50)
    archive = started(algorithm, pop).archive
    assert archive.size == archive_size
    assert sorted(archive.x[0, archive.live[0]].argmax(-1).tolist()) == members
    assert np.unique(ask(algorithm, pop).argmax(-1)).tolist() == members[:3]


def test_children_are_crossed():
    variation.assert_simulated_binary_crossover(tm.SPEA2)


def test_children_are_mutated():
    variation.assert_polynomial_mutation(tm.SPEA2, p_c=0)


def test_a_vacant_slot_never_mates():
    pop = population([(1, 1), (math.nan, math.nan), (math.nan, math.nan)], runs=20)
    pop = pop.vacate(pop.f[..., 0].isnan())
    assert (ask(tm.SPEA2(pop_size=3, p_c=0, p_m=0), pop) == [1, 0, 0]).all()


def test_an_archive_of_one_breeds_an_odd_population_from_its_member():
    algorithm = tm.SPEA2(pop_size=5, archive_size=1, p_m=0)
    pop = population([(3, 3), (2, 2), (1, 1), (4, 4), (5, 5)], runs=20)
    assert (ask(algorithm, pop) == [0, 0, 1, 0, 0]).all()


def test_the_population_is_the_latest_children():
    pool = Pool()
    assert (pool.told(tm.SPEA2(pop_size=8)).pop.x == pool.trials.x).all()
