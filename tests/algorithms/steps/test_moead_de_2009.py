import functools

import numpy as np
import pytest
import torch

import torchmode as tm
from tests import toys
from tests.algorithms.steps import variation
from tests.algorithms.steps.worked import ask, context, line, population, started, tell


def in_order(algorithm, pop):
    """The first state, with the subproblems taken from the first to the last."""
    state = started(algorithm, pop)
    return state._replace(extra={**state.extra, "order": state.extra["order"].sort().values})


@pytest.mark.parametrize("strategy", ["current/1", "best/1"])
def test_trials_follow_the_settings(strategy, monkeypatch):
    monkeypatch.setattr("tests.algorithms.steps.worked.started", in_order)
    variation.assert_differential(
        tm.MOEADDE2009, forced=True, strategy=strategy, best=2, p_m=0, batch_size=6
    )


def test_trials_are_mutated():
    variation.assert_polynomial_mutation(functools.partial(tm.MOEADDE2009, batch_size=6))


def test_a_generation_breeds_once_from_every_member_and_the_next_in_another_order():
    algorithm = tm.MOEADDE2009(pop_size=7, batch_size=3, F=0, p_m=0)
    pop = population(line(7), runs=4)
    state, orders = started(algorithm, pop), []
    for generation in (1, 2):
        parents = []
        for offset in (0, 3, 6):
            now = context(pop, offset=offset)
            now = now._replace(tell_key=tm.rng.at(now.tell_key, generation))
            parents.append(algorithm.ask(state, now).argmax(-1))
            worse = population([(99, 99)] * 3, x=np.zeros((3, 7)), runs=4)
            state = algorithm.tell(state, worse, now)
        assert [step.shape[1] for step in parents] == [3, 3, 3]
        orders.append(torch.cat(parents, -1)[:, :7])
        assert (orders[-1].sort().values == torch.arange(7)).all()
    assert not torch.equal(*orders)


def test_later_generations_draw_their_pools_with_the_same_chance():
    pop = population(line(5), runs=200)
    state = tell(tm.MOEADDE2009(pop_size=5, batch_size=5, p_local=0.3), pop, pop)
    assert state.extra["local"].double().mean() == pytest.approx(0.3, abs=0.05)


def test_a_child_replaces_two_of_the_pool_that_it_was_bred_from():
    algorithm = tm.MOEADDE2009(pop_size=9, batch_size=9, p_m=0, neighbours=3, p_local=0.7)
    state = in_order(algorithm, population(line(9), runs=900))
    local = state.extra["local"][:, 4].numpy()
    nearby = (abs(variation.donors_of(ask(algorithm, state))[:, 4] - 4) <= 1).all(-1)
    trials = population([(-1, -1) if i == 4 else (99, 99) for i in range(9)], runs=900)
    replaced = tell(algorithm, state, trials).pop.f[..., 0].numpy() == -1
    assert local.mean() == pytest.approx(0.7, abs=0.05)
    assert nearby[local].all()
    assert nearby[~local].mean() < 0.1  # 1 in 28 by chance
    assert (replaced.sum(-1) == 2).all()
    assert replaced[local].mean(0) == pytest.approx(np.repeat([0, 2 / 3, 0], 3), abs=0.07)
    assert replaced[~local].mean(0) == pytest.approx([2 / 9] * 9, abs=0.09)


def test_a_child_meets_the_present_occupants_in_units_of_the_populations_ranges():
    # The weights are (1, 0), (1/2, 1/2) and (0, 1), and the ranges 10 and 1,000.
    algorithm = tm.MOEADDE2009(pop_size=3, batch_size=3, replacements=3)
    pop = population([(0, 1000), (6, 600), (10, 0)])
    trials = population([(4, 500), (5.5, 300), (0, 900)])
    state = tell(algorithm, pop, trials)
    # The second child improves on the first occupant only. The third wins by the least weight.
    assert state.pop.f[0].tolist() == [[0, 900], [4, 500], [10, 0]]
    assert state.extra["units"].tolist() == [[10, 900]]


def test_off_a_front_a_unit_shrinks_only_in_a_generation_that_improves_its_ideal():
    algorithm = tm.MOEADDE2009(pop_size=4, batch_size=2, replacements=1)
    state = started(algorithm, population([(0, 50), (3, 70), (6, 80), (9, 90)]))
    worse = population([(99, 999)] * 2, x=np.zeros((2, 4)))
    lower = population([(0, 40), (99, 999)], x=np.zeros((2, 4)))

    def generation(state, first_trials, members):
        state = tell(algorithm, state, first_trials)
        return tell(algorithm, state._replace(pop=population(members)), worse, offset=2)

    state = generation(state, lower, [(0, 40), (1, 45), (2, 50), (3, 60)])
    assert state.extra["units"].tolist() == [[9, 20]]
    state = generation(state, worse, [(0, 40), (1, 41), (2, 42), (3, 43)])
    assert state.extra["units"].tolist() == [[9, 20]]


@pytest.mark.parametrize("kind", [tm.MOEADDE, tm.MOEADDE2009])
@pytest.mark.parametrize(("normalize", "middle"), [(True, [6, 600]), (False, [9, 500])])
def test_without_normalisation_the_larger_objective_decides(kind, normalize, middle):
    algorithm = kind(pop_size=3, batch_size=3, normalize=normalize)
    trials = population([(9, 500), (99, 9999), (99, 9999)])
    state = tell(algorithm, population([(0, 1000), (6, 600), (10, 0)]), trials)
    assert state.pop.f[0, 1].tolist() == middle


def test_it_is_moead_de_with_two_replacements_and_steps_of_a_tenth():
    def run(algorithm):
        return tm.optimize(toys.problem(), algorithm, generations=2).x

    assert torch.equal(run("moead_de_2009"), run(tm.MOEADDE(replacements=2, batch_size=10)))


def test_the_objectives_units_do_not_matter():
    def run(scale):
        problem = toys.problem(lambda x: toys.bowls(x, 2) * torch.tensor([scale, 1 / scale]))
        return tm.optimize(problem, tm.MOEADDE2009(pop_size=10, batch_size=5), generations=12).x

    assert torch.equal(run(1.0), run(1024.0))
