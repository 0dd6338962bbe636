import pytest
import torch

import torchmode as tm
from tests.algorithms.steps import frontier
from tests.algorithms.steps.worked import (
    ask,
    context,
    line,
    population,
    started,
    tell,
)


def test_the_first_population_is_normal_around_the_middle():
    x = tm.PDE(pop_size=50).start(context(population(line(3), runs=40), lower=10, upper=20))
    assert x.shape == (40, 50, 3)
    assert [x.mean().item(), x.std().item()] == pytest.approx([15, 1.5], abs=0.07)


@pytest.mark.parametrize(("size", "setting", "parents"), [(12, None, 6), (12, 4, 4), (4, None, 3)])
def test_the_non_dominated_are_thinned_to_the_most_parents(size, setting, parents):
    first = population([(99, 99), *line(size - 1)])
    state = started(tm.PDE(pop_size=size, max_parents=setting), first)
    assert state.extra["parents"].tolist() == [parents]
    assert state.pop.live[0].tolist() == [i < parents for i in range(size)]
    assert (state.pop.f[0, :parents] < 99).all()


def test_children_are_bred_from_the_parents():
    algorithm = tm.PDE(pop_size=8, CR=0.3)
    frontier.assert_crossover(algorithm, frontier.three_parents(algorithm), 0.3)


@pytest.mark.parametrize(("factor", "is_shared"), [("child", True), ("variable", False)])
def test_the_variables_of_a_child_share_one_factor_or_draw_their_own(factor, is_shared):
    algorithm = tm.PDE(pop_size=8, CR=1, factor=factor)
    trials = ask(algorithm, frontier.three_parents(algorithm))
    # With one factor, the entries of r2 and r3 cancel, which leaves the 1 of r1.
    assert (abs(trials.sum(-1) - 1) < 1e-9).mean() == is_shared


@pytest.mark.parametrize("admission", ["not_dominated", "dominates"])
def test_a_child_must_stand_up_to_its_first_donor(admission):
    algorithm = tm.PDE(pop_size=8, admission=admission)
    frontier.assert_admission(algorithm, frontier.three_parents(algorithm))


def test_a_failed_child_is_never_admitted():
    algorithm = tm.PDE(pop_size=8)
    state = frontier.three_parents(algorithm)
    failed = state.pop.vacate(torch.ones_like(state.pop.live))
    assert (tell(algorithm, state, failed).pop.live.sum(-1) == 3).all()


def test_a_full_population_chooses_new_parents():
    algorithm = tm.PDE(pop_size=8)
    frontier.assert_a_full_population_chooses_new_parents(
        algorithm, frontier.three_parents(algorithm)
    )


def test_a_discrete_variable_starts_uniform():
    discrete = torch.tensor([True, False])
    x = tm.PDE(pop_size=50).start(context(population(line(2), runs=40), 0, 1, discrete=discrete))
    assert x.std((0, 1)).tolist() == pytest.approx([12**-0.5, 0.15], abs=0.01)
