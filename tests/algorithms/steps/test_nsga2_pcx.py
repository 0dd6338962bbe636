import numpy as np
import pytest
import torch

import torchmode as tm
from tests import toys
from tests.algorithms.steps import variation
from tests.algorithms.steps.worked import Pool, ask, assert_copies_go_first, line, population
from tests.paths import Recorder


def test_the_first_parent_wins_by_rank_and_then_crowding():
    f = [(0, 9), (1, 8), (5, 4), (9, 0), (6, 6), (9, 9)]
    order = [0, 2, 1, 0, 3, 4]
    children = ask(tm.NSGA2PCX(pop_size=6, p_c=0, p_m=0), population(f, runs=800))
    expected = variation.tournament_shares(6, lambda one, other: order[one] < order[other])
    assert children.mean((0, 1)) == pytest.approx(expected, abs=0.02)


def test_children_lie_around_the_first_of_three_independent_parents():
    pop = population([(0, 0)] * 20, [-1, 1] * 10, runs=400)
    children = ask(tm.NSGA2PCX(pop_size=20, p_c=0.6, sigma=0.03, p_m=0), pop)
    steps = children - np.sign(children)
    # d is 0, 2/3 or 4/3 long if none, one or both of the others lie on the other side.
    assert (steps != 0).mean() == pytest.approx(0.6 * 3 / 4, abs=0.02)
    assert steps[steps != 0].std() == pytest.approx(0.03 * (8 / 9) ** 0.5, rel=0.05)


def test_children_are_mutated():
    variation.assert_polynomial_mutation(tm.NSGA2PCX)


def test_the_best_of_parents_and_children_survive():
    pool = Pool()
    pool.assert_holds(pool.told(tm.NSGA2PCX(pop_size=8)).pop, pool.survivors)


def test_copies_go_first():
    assert_copies_go_first(tm.NSGA2PCX(pop_size=4))


@pytest.mark.parametrize(
    ("generations", "most", "starts"),
    [(59, 20, []), (60, 20, [55]), (179, 20, [168, 174]), (179, 1, [174]), (179, 0, [])],
)
def test_whole_iterations_of_the_local_search_end_the_budget(generations, most, starts):
    algorithm, pop = tm.NSGA2PCX(pop_size=4, p_m=0, sqp_iterations=most), np.zeros((4, 2))
    pop = population(line(4), pop)
    probes = {
        generation: np.flatnonzero(x[0, 0]).tolist()
        for generation in range(generations - 20, generations + 8)
        if (x := ask(algorithm, pop, generation=generation, generations=generations)).any()
    }
    assert probes == {start + variable: [variable] for start in starts for variable in (0, 1)}


def run(sqp_iterations=20, seeds=2, **options):
    algorithm = tm.NSGA2PCX(pop_size=8, sqp_iterations=sqp_iterations)
    problem = toys.problem(toys.holed, n_var=2)
    return tm.optimize(problem, algorithm, seeds=seeds, generations=60, device="cpu", **options)


def test_the_local_search_keeps_the_promises(tmp_path):
    whole = run()
    assert not torch.equal(whole.f, run(0).f)
    toys.assert_true(whole, toys.problem(toys.holed, n_var=2))
    toys.assert_same_runs(run(seeds=[1]), whole)
    run(checkpoint=tmp_path / "c", callback=lambda so_far: so_far.generation == 55)
    with Recorder(), torch.device("meta"):  # as on a GPU, by torch alone
        resumed = run(checkpoint=tmp_path / "c")
    toys.assert_same_runs(resumed, whole)
