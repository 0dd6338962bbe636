import numpy as np
import pytest
import torch

import torchmode as tm
from tests import toys
from tests.algorithms.test_cuda import Inspector, one_generation
from tests.equalities import CASES
from tests.toys import assert_same_runs, assert_true
from torchmode.run.equality import quadratic, repair


def uniform(*shape):
    return torch.from_numpy(np.random.default_rng(0).uniform(-1, 1, shape))


@pytest.mark.parametrize("size", [1, 2, 7])
def test_sums_and_solves_agree_with_torch(size):
    a, b = uniform(3, size, size + 2), uniform(3, size, 2)
    gram = quadratic.dot(a[:, :, None], a[:, None])
    torch.testing.assert_close(gram, a @ a.mT)
    torch.testing.assert_close(quadratic.solve(torch.cat([gram, b], -1)), gram.inverse() @ b)


@pytest.mark.parametrize(
    ("n_var", "h"),
    [
        (4, lambda u: 3 - u[..., 0] * u[..., 3] + 2 * u[..., 1] ** 2 - u[..., 2]),
        (20, lambda u: (u * u).sum(-1) - u[..., 7]),
        (201, lambda u: u.sum(-1) - 1),
    ],
)
def test_a_fit_recovers_values_and_slopes_and_ignores_failures(n_var, h):
    u = uniform(1, 2 * quadratic.count_terms(n_var), n_var)
    usable = torch.arange(u.shape[1])[None] % 5 > 0
    sums = quadratic.add_designs(None, u, h(u).where(usable, torch.nan)[..., None], usable)
    unseen = (u[:, :5] / 2).requires_grad_()
    values, slopes = quadratic.surface(quadratic.fit(sums, n_var), n_var)(unseen.detach())
    h(unseen).sum().backward()
    torch.testing.assert_close(values[..., 0], h(unseen), atol=1e-6, rtol=0)
    torch.testing.assert_close(slopes[:, :, 0], unseen.grad, atol=1e-6, rtol=0)


@pytest.mark.parametrize("case", CASES)
def test_the_true_front_is_approached(case, device):
    problem = CASES[case].problem()
    result = tm.optimize(problem, "pareto_de", generations=60, device=device, dtype=torch.float32)
    assert_true(result, problem)
    volume, extent = CASES[case].quality(result)
    assert 0.8 < volume < 1.01
    assert extent > 0.5


def share_met(h, lower, upper, **options):
    """Of the designs of the fourth generation, the share that meets the equalities `h`."""
    spy = toys.Spy(lambda x: (x[:, :2], None, torch.stack(h(x.unbind(-1)), -1)))
    tm.optimize(tm.Problem(spy, lower, upper, **options), "pareto_de", generations=3)
    return (spy.fn(spy.calls[-1])[2].abs() <= 1e-4).all(-1).float().mean()


@pytest.mark.parametrize(
    ("h", "lower", "upper"),
    [
        (lambda x: [x[0] + x[1] - 1, 2 * x[0] + 2 * x[1] - 2], [0, 0], [1, 1]),
        (lambda x: [x[0] / 1e6 + 1e3 * x[1] - 1], [0, 0], [1e6, 1e-3]),
        (lambda x: [x[0] + x[1] + x[2] - 1], [0, 0, 0.25], [1, 1, 0.25]),
        (lambda x: [sum(x) - 1], [0] * 30, [1] * 30),
        (lambda x: [sum(v * v for v in x) - 4], [-5] * 10, [5] * 10),
        (lambda x: [x[0] + x[1] - 2], [0, 0], [1, 1]),
    ],
    ids=["repeated", "units", "fixed", "simplex", "sphere", "corner"],
)
def test_a_quadratic_equality_is_met_at_once(h, lower, upper):
    assert share_met(h, lower, upper) > 0.9


@pytest.mark.parametrize(("n_var", "pop_size"), [(30, 10), (210, 100)])
def test_more_variables_than_members_are_surveyed_first(n_var, pop_size, tmp_path):
    problem = toys.problem(lambda x: (x[:, :2], None, x.sum(-1, keepdim=True) - 1), n_var)
    optimizer = tm.Optimizer(problem, tm.ParetoDE(pop_size=pop_size))
    for _ in range(14):
        values = problem.evaluate(optimizer.ask())
        optimizer.tell(*values)
        optimizer.save(tmp_path / "c")
        optimizer = tm.Optimizer.load(tmp_path / "c")
    assert (values.h.abs() <= 1e-4).float().mean() > 0.8


def test_a_steep_equality_is_met_where_it_is_flat_too():
    def fn(x):
        return torch.stack([x[:, 0], -x[:, 1]], -1), None, x[:, 1] - x[:, 0].exp()

    front = tm.optimize(tm.Problem(fn, [-5, 0], [10, 50]), "gde3", generations=40).front()
    assert front.x[[0, -1], 0].tolist() == pytest.approx([-5, np.log(50)], abs=0.2)


def test_an_equality_of_integers_leaves_the_other_variables_alone():
    def first_trials(h):
        spy = toys.Spy(lambda x: (toys.bowls(x), *h(x[:, :1] / 3 + x[:, 1:2] / 3 - 1)))
        problem = tm.Problem(spy, [0] * 3, [5] * 3, integer=[True, True, False])
        tm.optimize(problem, "pareto_de", generations=1)
        return spy.seen

    assert torch.equal(first_trials(lambda h: (None, h)), first_trials(lambda h: (None, 1 + 0 * h)))


def test_a_starting_point_near_the_surface_is_moved_onto_it():
    result = tm.optimize(CASES["line"].problem(), "pareto_de", generations=1, initial=[0.31, 0.71])
    assert (result.front().x.cpu() - torch.tensor([0.3, 0.7])).abs().amax(-1).min() < 1e-5


def test_a_budget_that_ends_in_the_opening_returns_the_designs_held_back():
    spy = toys.Spy(CASES["sine"])
    result = tm.optimize(toys.problem(spy, 2), "pareto_de", generations=4)
    f, _, h = spy.fn(spy.seen)
    assert 10 < (h.abs() <= 1e-4).sum() < 75
    assert len(result.front()) > 5
    assert result.front().f[0, 0] == f[h[:, 0].abs() <= 1e-4, 0].min()


def test_a_wide_tolerance_is_a_band_that_the_front_uses():
    problem = toys.problem(lambda x: (x, None, x.sum(-1, keepdim=True) - 1), 2, tolerance=0.1)
    front = tm.optimize(problem, "pareto_de", generations=30).front()
    assert front.x.sum(-1).median() == pytest.approx(0.9, abs=0.01)


@pytest.mark.parametrize(
    "h",
    [lambda v: v * v + 1, torch.ones_like, lambda v: v / 0, lambda v: 1e38 * (v.sign() + 1.5)],
    ids=["no root", "flat", "infinite", "huge"],
)
def test_an_equality_without_a_way_to_it_does_no_harm(h):
    spy = toys.Spy(lambda x: (toys.bowls(x), None, h(x[:, :1] - 0.3)))
    result = tm.optimize(toys.problem(spy), "pareto_de", generations=6)
    assert not result.feasible.any()
    assert ((spy.seen >= 0) & (spy.seen <= 1)).all()


def test_too_many_variables_for_a_model_are_named(monkeypatch):
    monkeypatch.setattr(repair, "MAX_VARIABLES", 2)
    with pytest.warns(RuntimeWarning, match="3 variables.*at most 2"):
        result = tm.optimize(toys.problem(toys.waved), "pareto_de", evaluations=250)
    assert result.evaluations == 250


@pytest.mark.parametrize("case", ["plane_10", "product_20"])
def test_neither_threads_nor_the_batch_change_a_bit(case):
    def run(seeds):
        problem = CASES[case].problem()
        return tm.optimize(problem, "pareto_de", seeds=seeds, generations=6, dtype=torch.float64)

    alone = run([7])
    assert alone.feasible.all()
    torch.set_num_threads(2)
    try:
        assert_same_runs(alone, run(9))
    finally:
        torch.set_num_threads(1)


def test_cudas_path_gives_the_same_bits_and_adds_no_host_read():
    def run():
        return tm.optimize(
            toys.problem(toys.waved), algorithm, seeds=2, evaluations=130, device="cpu"
        )

    algorithm = tm.ParetoDE(pop_size=20)
    expected = run()
    with Inspector() as inspector, torch.device("meta"):
        result = run()
    assert inspector.calls
    assert_same_runs(result, expected)
    # GDE compares each trial with its parent alone, so it reads nothing itself.
    gde = tm.algorithms.get("gde", pop_size=20)
    reads = (one_generation(gde, fn, 3).host_reads for fn in (toys.waved, toys.holed))
    assert next(reads) == next(reads)
