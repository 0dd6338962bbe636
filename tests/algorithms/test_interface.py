"""What every registered algorithm can do."""

import dataclasses

import pytest
import torch

import torchmode as tm
from tests import toys
from tests.toys import assert_true
from torchmode.ops.variation.bounds import BOUND_RULES
from torchmode.ops.variation.mutation import STRATEGIES
from torchmode.problem.problem import objective_of


def test_it_is_a_frozen_dataclass_exported_under_its_class_name(name):
    algorithm = tm.algorithms.get(name)
    assert algorithm.name == name
    assert getattr(tm, type(algorithm).__name__)() == algorithm
    assert type(algorithm).__name__ in tm.__all__
    with pytest.raises(dataclasses.FrozenInstanceError):
        algorithm.pop_size = 10


@pytest.mark.parametrize(("pop_size", "n_obj"), [(8, 2), (13, 3), (33, 1), (65, 5), (24, 10)])
def test_any_size_and_any_number_of_objectives(name, pop_size, n_obj, device):
    problem = toys.problem(lambda x: toys.bowls(x, n_obj), n_var=1 + n_obj % 4)
    algorithm = tm.algorithms.get(name, pop_size=pop_size)
    if name == "sms_emoa" and n_obj > 3:
        pytest.skip("refused, as its own tests check")
    result = tm.optimize(problem, algorithm, seeds=2, generations=4, device=device)
    runs, slots = result.mask.shape
    assert (runs, result.x.shape, result.f.shape) == (
        2,
        (2, slots, problem.n_var),
        (2, slots, n_obj),
    )
    assert result.feasible.all()
    assert_true(result, problem)


def test_the_smallest_population_runs_and_a_smaller_is_refused(name):
    least = tm.algorithms.get(name).min_pop_size()[0]
    algorithm = tm.algorithms.get(name, pop_size=least)
    assert_true(tm.optimize(toys.problem(), algorithm, seeds=4, generations=5), toys.problem())
    with pytest.raises(ValueError, match=f"pop_size must be at least {least}"):
        tm.algorithms.get(name, pop_size=least - 1)


def test_it_comes_far_nearer_to_the_front_than_random_search(name):
    # The front of these bowls is where the last nine variables are 0.3.
    def fn(x):
        away = ((x[:, 1:] - 0.3) ** 2).sum(-1)
        return torch.stack([x[:, 0] ** 2 + away, (1 - x[:, 0]) ** 2 + away], -1)

    def distance(x):
        return ((x[:, 1:] - 0.3) ** 2).sum(-1).median()

    problem = toys.problem(fn, n_var=10)
    result = tm.optimize(problem, name, seeds=3, evaluations=8000)
    random = tm.optimize(problem, tm.ParetoDE(pop_size=8000), seeds=3, generations=0)
    assert distance(result.x[result.mask]) < distance(random.x[random.mask]) / 2


def test_every_strategy_and_bound_rule_is_a_setting_that_matters(algorithm):
    problem = toys.problem(toys.fenced)
    strategies = (*STRATEGIES, "rand/1/exp")
    if algorithm.settings.get("CR") == 1:  # there both crossovers give the mutant
        algorithm = dataclasses.replace(algorithm, CR=0.5)
    for setting, choices in (("strategy", strategies), ("bound_rule", BOUND_RULES)):
        outcomes = set()
        for choice in choices if setting in algorithm.settings else ():
            spy = toys.Spy(toys.fenced)
            changed = dataclasses.replace(algorithm, **{setting: choice})
            assert_true(tm.optimize(toys.problem(spy), changed, seeds=3, generations=4), problem)
            assert spy.seen.numpy().tobytes() not in outcomes, choice
            outcomes.add(spy.seen.numpy().tobytes())


def test_it_proposes_designs_within_the_bounds_by_itself(algorithm):
    # A built-in problem gets them as they are, with no clipping at the boundary.
    problem, seen = tm.problems.get("zdt4", n_var=4), []
    evaluate = objective_of(problem).evaluate
    objective_of(problem).evaluate = lambda x: seen.append(x.clone()) or evaluate(x)
    tm.optimize(problem, algorithm, seeds=8, generations=12, device="cpu")
    x = torch.cat(seen)
    assert ((problem.lower <= x) & (x <= problem.upper)).all()
