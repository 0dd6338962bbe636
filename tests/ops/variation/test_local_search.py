import pytest
import torch
from scipy.optimize import minimize

from tests.ops.cases import keys, population
from torchmode import ops, rng
from torchmode.ops.variation import local_search
from torchmode.population import Bounds

BOUNDS = Bounds(*torch.tensor([[0, -3, -1, 2], [1, 5, 1, 2]], dtype=torch.float64))


def valley(x):
    """The front is where the second variable is 1 and the third is at its upper bound."""
    away = (x[..., 1] - 1) ** 2 + 3 * (1 - x[..., 2]) + 0.5 * (x[..., 1] - 1) * (1 - x[..., 2])
    return torch.stack([x[..., 0] ** 2 + away, 1e6 * ((1 - x[..., 0]) ** 2 + away)], -1)


def refined(evaluate, iterations):
    start = pop = evaluate(ops.uniform_sample(keys(2), BOUNDS, 6))
    search = local_search.begin(pop)
    for stage in [*range(4 + local_search.LINE_STEPS)] * iterations:
        x = local_search.propose(search, stage, BOUNDS)
        assert torch.equal(x, x.clamp(*BOUNDS))
        before = pop.violation
        search, pop = local_search.advance(search, pop, evaluate(x), stage, BOUNDS)
        assert (pop.violation <= before).all()
    return start, pop


def test_every_member_reaches_a_point_of_the_front_that_dominates_its_start():
    start, pop = refined(lambda x: population(valley(x), x=x), 20)
    assert ops.beats(pop, start).all()
    assert (pop.x[..., 1] - 1).abs().max() < 1e-3
    assert (pop.x[..., 2] == 1).all()
    assert torch.equal(pop.f, valley(pop.x))


def test_an_objective_that_cannot_fall_does_not_hold_up_the_other():
    start, pop = refined(lambda x: population(x[..., [3, 1]].square(), x=x), 4)
    assert (pop.f[..., 1] < 1e-6 * start.f[..., 1]).all()


@pytest.mark.parametrize("fails", [False, True], ids=["a constraint", "failures"])
def test_no_member_is_lost_to_a_forbidden_region(fails):
    def evaluate(x):
        g = (x[..., 2:3] - 0.5).clamp(min=0)
        return population(valley(x).masked_fill((g > 0) & fails, torch.nan), g, x)

    start, pop = refined(evaluate, 4)
    assert ops.beats(pop, start)[start.feasible].all()


def test_the_quadratic_step_equals_that_of_a_general_solver():
    slopes = rng.normal(keys(1), (12, 2, 5), torch.float64) * torch.tensor([[1], [0.3]])
    excess = slopes[..., 0] / 20
    room = Bounds(*(torch.full((1, 12, 5), end).double() for end in (-0.3, 0.6)))
    steps, weights, _ = local_search.quadratic_step(slopes, excess, lambda v: v / 4, room)
    assert (weights > 1).any()
    for step, g, e in zip(steps[0], slopes[0].numpy(), excess[0].numpy(), strict=True):
        expected = minimize(
            lambda d, g=g: g.sum(0) @ d + 2 * d @ d,
            [0] * 5,
            method="SLSQP",
            bounds=[(-0.3, 0.6)] * 5,
            constraints={"type": "ineq", "fun": lambda d, g=g, e=e: -e - g @ d},
            tol=1e-12,
        )
        assert step.tolist() == pytest.approx(expected.x, abs=0.01)
