"""What real objectives do, for every registered algorithm."""

import math

import pytest
import torch

import torchmode as tm
from tests import toys
from tests.toys import assert_same_runs, assert_true


@pytest.fixture
def run(algorithm, device):
    def run(problem, generations=8, **options):
        return tm.optimize(
            problem, algorithm, seeds=2, generations=generations, device=device, **options
        )

    return run


@pytest.mark.parametrize(
    ("part", "value"), [(0, math.nan), (0, -math.inf), (1, math.nan), (2, math.nan)]
)
def test_failures_are_counted_for_each_seed_and_never_returned(run, part, value):
    def fn(x):
        values = [toys.bowls(x), 0.1 - x[:, 1:2], 0 * x[:, :1]]
        values[part][:, 0].masked_fill_(x[:, 0] > 0.5, value)
        return tuple(values)

    spy = toys.Spy(fn)
    result = run(toys.problem(spy), 5)
    failed = torch.stack(spy.calls)[..., 0].view(6, 2, -1) > 0.5
    assert result.failures.tolist() == failed.sum((0, 2)).tolist()
    assert result.failures.all()
    assert result.feasible.all()
    assert (result.x[..., 0] <= 0.5).all()
    assert_true(result, toys.problem(fn))


def test_a_warning_says_when_all_fail(run):
    with pytest.warns(RuntimeWarning, match="All evaluations .* failed for the seeds 0, 1"):
        result = run(toys.problem(lambda x: (x * math.nan, x, x)), 3)
    assert not result.feasible.any()
    assert result.least_violating(0) is None


def test_when_nothing_is_feasible_the_least_violating_design_remains(run):
    spy = toys.Spy(lambda x: (toys.bowls(x), 1 + x[:, :1] + x[:, 1:2]))
    result = run(toys.problem(spy, maximize=[True, False]))
    seen = torch.stack(spy.calls).view(9, 2, -1, 3)
    assert not result.feasible.any()
    assert "2 runs found no feasible design" in repr(result)
    for seed in result.seeds:
        assert result.front(seed).f.shape == (0, 2)
        least = result.least_violating(seed)
        assert least.violation == (1 + seen[:, seed, :, 0] + seen[:, seed, :, 1]).min()
        assert torch.equal(least.f, toys.bowls(least.x[None])[0])


@pytest.mark.parametrize(
    "constraints", [lambda x: (-x, None), lambda x: (None, 0 * x[:, :1])], ids=["g", "h"]
)
def test_a_constraint_that_always_holds_changes_nothing(run, constraints):
    fenced = toys.problem(lambda x: (toys.bowls(x), *constraints(x)))
    assert_same_runs(run(fenced), run(toys.problem()))


def test_maximising_equals_minimising_the_negative(run, device):
    signs = torch.tensor([-1, 1], device=device)
    high = run(toys.problem(lambda x: toys.bowls(x) * signs, maximize=[True, False]))
    low = run(toys.problem())
    assert torch.equal(high.x, low.x)
    assert torch.equal(high.f, low.f * signs)
    assert torch.equal(high.front(0).pick([1, 3]).x, low.front(0).pick([1, 3]).x)
    assert (low.score("hypervolume", ref=[2, 3]) > 0).all()
    assert torch.equal(high.score("hypervolume", ref=[-2, 3]), low.score("hypervolume", ref=[2, 3]))
    front = low.front(0).f
    assert torch.equal(high.score("igd", front=front * signs), low.score("igd", front=front))


def test_the_units_of_the_objectives_do_not_matter(run, device):
    units = torch.tensor([1e-9, 1e12], device=device)
    problem = toys.problem(lambda x: toys.bowls(x) * units)
    scaled, plain = run(problem, 25), run(toys.problem(), 25)
    assert_true(scaled, problem)
    volume = tm.indicators.hypervolume(scaled.f / units, [1, 1], scaled.mask)
    assert volume.mean() > 0.95 * plain.score("hypervolume", ref=[1, 1]).mean()
    assert scaled.mask.sum() >= plain.mask.sum() / 2


@pytest.mark.parametrize("constants", [0, 1], ids=["alone", "beside a constant"])
def test_one_objective_is_minimised(run, constants):
    problem = toys.problem(
        lambda x: torch.cat([toys.bowls(x, 1), x.new_full((len(x), constants), 7)], -1)
    )
    result = run(problem, 25)
    assert_true(result, problem)
    assert (result.f[..., 0] < run(problem, 0).f[:, :1, 0] / 2).all()


def test_objectives_that_are_all_constant_give_a_front(run):
    problem = toys.problem(lambda x: x.new_zeros(len(x), 2))
    result = run(problem, 4)
    assert result.feasible.all()
    assert_true(result, problem)


def test_integer_and_fixed_variables_take_only_their_values(run):
    def build(fn):
        return tm.Problem(
            fn, [-1.5, 0, 0.25, 2], [2.2, 1, 0.25, 2], integer=[True, True, False, True]
        )

    spy = toys.Spy(lambda x: torch.stack([x[:, 0] + x[:, 1], x[:, 1] - x[:, 0]], -1))
    result = run(build(spy))
    assert [column.unique().tolist() for column in spy.seen.T] == [
        [-1, 0, 1, 2],
        [0, 1],
        [0.25],
        [2],
    ]
    assert_true(result, build(spy.fn))
    assert result.front(0).x[:, 0].tolist() == [-1, 0, 1, 2]


def test_the_end_values_of_an_integer_are_as_frequent_as_the_others(algorithm):
    problem = tm.Problem(None, [-2, 0], [2, 1], integer=[True, False])
    drawn = tm.Optimizer(problem, algorithm, seeds=250).ask()[..., 0].flatten()
    counts = (drawn.cpu().long() + 2).bincount()
    assert counts.tolist() == pytest.approx([1000] * 5, abs=4 * math.sqrt(5000 * 0.2 * 0.8))


def test_a_box_of_one_point_gives_that_point_once(run):
    result = run(tm.Problem(toys.bowls, [0.5, 3], [0.5, 3]), 3)
    assert result.front(1).x.tolist() == [[0.5, 3]]


@pytest.mark.parametrize("has_equality", [False, True])
def test_bounds_that_float32_lacks_are_never_crossed(run, has_equality):
    lower, upper = [0.7, -0.3, 1e6 + 0.01], [1.1, 0.1, 1e6 + 9.99]
    spy = toys.Spy(lambda x: (x * x, None, x[:, :1] + x[:, 1:2] - 1.19 if has_equality else None))
    problem = tm.Problem(spy, lower, upper)
    run(problem, dtype=torch.float32, initial=[lower, upper])
    seen = spy.seen.cpu().double()
    assert ((problem.lower <= seen) & (seen <= problem.upper)).all()
