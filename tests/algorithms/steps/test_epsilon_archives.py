import pytest

import torchmode as tm
from tests import reference
from tests.algorithms.steps.worked import (
    Pool,
    population,
    started,
    tell,
    tensor,
)

each_algorithm = pytest.mark.parametrize("kind", [tm.EpsilonMOEA, tm.EpsilonMyDE])


def inserted(pool, run, epsilon):
    archive = []
    for i in pool.feasible(run):
        archive = reference.epsilon_insert(archive, (i, pool.f[run, i]), epsilon)
    return [i for i, _ in archive]


@each_algorithm
def test_every_feasible_design_is_offered_to_the_archive(kind):
    pool = Pool()
    state = pool.told(kind(pop_size=8, epsilon=[0.2, 1.5]))
    pool.assert_holds(state.archive, lambda run: inserted(pool, run, [0.2, 1.5]))
    assert state.extra["epsilon"].tolist() == [[0.2, 1.5]] * len(pool.runs)


@each_algorithm
def test_automatic_epsilon_starts_from_the_extent_of_the_front(kind):
    first = population([(0, 50), (1, 20), (2, 0), (90, 90)])
    assert started(kind(pop_size=4, archive_size=10), first).extra["epsilon"].tolist() == [[0.2, 5]]


@each_algorithm
def test_automatic_epsilon_uses_the_grid_that_it_planned(kind):
    algorithm = kind(pop_size=4, archive_size=10)
    state = started(algorithm, population([(0, 9), (1, 8.5), (9, 0), (20, 20)]))
    state = state._replace(extra={**state.extra, "next_epsilon": tensor([[4, 4]])})
    state = tell(algorithm, state, population([(5, 5), (4.5, 7), (20, 20), (20, 20)]))
    assert state.extra["epsilon"].tolist() == [[4, 4]]
    assert sorted(state.archive.f[state.archive.live].tolist()) == [[0, 9], [5, 5], [9, 0]]
    assert (state.extra["next_epsilon"] < 4).all()  # three members are too few
