import numpy as np
import pytest
import torch

import torchmode as tm
from tests.algorithms.steps import frontier
from tests.algorithms.steps.worked import (
    ask,
    tell,
    tensor,
)

SPDE = tm.SPDE(pop_size=8)


def with_rates(rates, x=None):
    """Three parents with these rates of crossover and mutation, [2] or [3, 2]."""
    state = frontier.three_parents(SPDE, x)
    table = torch.zeros_like(state.extra["rates"])
    table[:, :3] = tensor(rates)
    return state._replace(extra={**state.extra, "rates": table})


def test_the_first_rates_are_uniform():
    rates = frontier.three_parents(SPDE).extra["rates"].numpy()
    assert rates.shape == (frontier.RUNS, 8, 2)
    assert np.quantile(rates, [0, 0.25, 0.5, 1]) == pytest.approx([0, 0.25, 0.5, 1], abs=0.03)


def test_the_first_rate_is_that_of_crossover():
    frontier.assert_crossover(SPDE, with_rates([0.3, 0]), 0.3)


def test_the_second_rate_is_that_of_mutation():
    steps = ask(SPDE, with_rates([0.9, 0.2], x=np.zeros((8, 4)))) / 200
    assert (steps != 0).mean() == pytest.approx(0.2, abs=0.02)
    assert steps[steps != 0].std() == pytest.approx(0.1, abs=0.01)


@pytest.mark.parametrize("admission", ["not_dominated", "dominates"])
def test_a_child_must_stand_up_to_its_first_donor(admission):
    frontier.assert_admission(tm.SPDE(pop_size=8, admission=admission), with_rates([0.5, 0]))


def test_a_full_population_chooses_new_parents():
    frontier.assert_a_full_population_chooses_new_parents(SPDE, with_rates([0.5, 0]))


def inherited(rates):
    """The rates of the admitted children of parent 0, [K, 2]."""
    state = with_rates(rates)
    strict = tm.SPDE(pop_size=8, admission="dominates")
    state = tell(strict, state, frontier.children(state.pop.x, (-1, 2)))
    filling = (state.pop.f[:, 0, 0] == 0) & (state.pop.live.sum(-1) > 3)
    assert (state.extra["rates"][filling, :3] == tensor(rates)).all()
    return state.extra["rates"][filling, 3:][state.pop.live[filling, 3:]].numpy()


def test_a_child_keeps_the_rates_that_were_bred_from_its_donors():
    rates = inherited([(0.3, 0.6), (0.5, 0.1), (0.52, 0.15)])
    factors = (rates - [0.3, 0.6]) / [0.02, 0.05]
    assert factors.all()
    assert factors.mean(0) == pytest.approx([0, 0], abs=0.12)
    assert factors.std(0) == pytest.approx([1, 1], abs=0.1)


def test_rates_are_folded_into_the_unit_interval():
    rates = inherited([(0, 1), (0, 0), (1, 1)])
    assert ((rates > 0) & (rates < 1)).all()
