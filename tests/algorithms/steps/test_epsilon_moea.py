import numpy as np
import pytest
import torch

import torchmode as tm
from tests.algorithms.steps import variation
from tests.algorithms.steps.worked import (
    ask,
    line,
    population,
    tell,
)


def with_archive(pop, x, live):
    runs = len(pop.x)
    vacant = (torch.arange(len(x)) >= live).expand(runs, -1)
    return tm.State(pop, population(line(len(x)), x, runs=runs).vacate(vacant))


@pytest.mark.parametrize("archived", [[0, 0, 0], [0.5, 0, 0], [0.25, 0.25, 0]])
def test_one_parent_wins_a_tournament_and_the_other_comes_from_the_archive(archived):
    x = np.eye(7)
    pop = population([(i, i) for i in range(4)], x[:4], runs=1000)
    state = with_archive(pop, x[4:], np.count_nonzero(archived))
    children = ask(tm.EpsilonMOEA(pop_size=4, p_c=0, p_m=0), state)
    winners = variation.tournament_shares(4, lambda one, other: one < other) * (1 - sum(archived))
    assert children.mean((0, 1)) == pytest.approx([*winners, *archived], abs=0.027)


def test_every_pair_has_a_member_and_an_archived_design():
    state = with_archive(population(line(4), np.ones((4, 40)), runs=50), -np.ones((2, 40)), 2)
    children = ask(tm.EpsilonMOEA(pop_size=4, p_c=1, p_m=0), state)
    assert (abs(children) != 1).any(-1).all()


def test_children_are_crossed():
    variation.assert_simulated_binary_crossover(tm.EpsilonMOEA, epsilon=0.5)


def test_children_are_mutated():
    variation.assert_polynomial_mutation(tm.EpsilonMOEA, p_c=0, epsilon=0.5)


def test_a_child_replaces_a_member_that_it_dominates_and_is_dropped_if_dominated():
    children = population([(9, 9), (9, 9), (-1, 1.5)])
    state = tell(tm.EpsilonMOEA(pop_size=3), population(line(3)), children)
    assert state.pop.f.tolist() == [[[-1, 1.5], [1, 1], [2, 0]]]


def test_a_run_mates_as_it_does_without_the_others():
    algorithm = tm.EpsilonMOEA(pop_size=12)
    few, many = (ask(algorithm, population(line(12), runs=runs)) for runs in (1, 9))
    assert few.tolist() == many[:1].tolist()
