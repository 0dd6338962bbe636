import numpy as np
import pytest

import torchmode as tm
from tests import reference
from tests.algorithms.steps import variation
from tests.algorithms.steps.worked import (
    Pool,
    ask,
    line,
    population,
    started,
    tell,
    tensor,
)


def test_trials_follow_the_settings():
    variation.assert_differential(tm.MOEADDE, forced=True, p_m=0)


def test_trials_are_mutated():
    variation.assert_polynomial_mutation(tm.MOEADDE)


def test_the_ideal_point_is_the_best_of_every_feasible_design_so_far():
    algorithm = tm.MOEADDE(pop_size=3)
    state = started(algorithm, population([(1, 7), (4, 5), (0, 0)], g=[0, 0, 1]))
    assert state.extra["ideal"].tolist() == [[1, 5]]
    state = tell(algorithm, state, population([(3, 6), (6, 2), (0, 0)], g=[0, 0, 1]))
    assert state.extra["ideal"].tolist() == [[1, 2]]


def test_each_member_takes_the_trial_that_is_best_in_its_tchebycheff_function():
    pool, remembered = Pool(), [-0.5, 20]
    algorithm = tm.MOEADDE(pop_size=8, neighbours=8, replacements=8)
    state = tm.State(pool.parents, extra={"ideal": tensor([remembered] * len(pool.runs))})
    state = tell(algorithm, state, pool.trials)
    for run in pool.runs:
        f, violation = pool.f[run], pool.violation[run]
        ideal = np.min([remembered, *f[8:][violation[8:] == 0]], axis=0)
        scaled = (f - ideal) / np.ptp(f[reference.first_front(f, violation)], axis=0)
        for i, weights in enumerate((np.array(line(8)[::-1]) / 7).clip(1e-4)):
            scores = list(zip(violation, (weights * scaled).max(-1), strict=True))
            assert pool.numbers(state.pop, run)[i] == min(
                [i, *range(8, 16)], key=scores.__getitem__
            )


def replaced_by_the_middle_trial(algorithm, pop):
    """Where [R, 9] trial 4 is afterwards, if it alone is better than the members."""
    trials = population([(-1, -1) if i == 4 else (99, 99) for i in range(9)], runs=len(pop.x))
    return tell(algorithm, pop, trials).pop.f[..., 0].numpy() == -1


def test_a_trial_replaces_no_more_than_its_limit():
    algorithm = tm.MOEADDE(pop_size=9, neighbours=5, replacements=2)
    assert (
        replaced_by_the_middle_trial(algorithm, population(line(9), runs=20)).sum(-1) == 2
    ).all()


def test_a_trial_competes_in_the_pool_that_it_was_bred_from():
    algorithm = tm.MOEADDE(
        pop_size=9, F=0.5, CR=1, p_m=0, neighbours=3, p_local=0.7, replacements=3
    )
    pop = population(line(9), runs=600)
    donors = variation.donors_of(ask(algorithm, pop))[:, 4]
    bred_nearby = (abs(donors - 4) <= 1).all(-1)
    competed_nearby = replaced_by_the_middle_trial(algorithm, pop)[:, 3:6].all(-1)
    assert competed_nearby.mean() == pytest.approx(0.7, abs=0.06)
    assert bred_nearby[competed_nearby].all()
    assert bred_nearby[~competed_nearby].mean() < 0.1  # 1 in 28 by chance
