"""What defines each of the papers' rivals and relatives."""

import dataclasses
import itertools
import math

import pytest
import torch

import torchmode as tm
from tests import toys
from tests.ops.cases import box, keys, population
from tests.toys import assert_same_runs, assert_true
from torchmode import ops, rng

SEEDS = 12
# The mean and standard deviation of an independent float64 implementation, over 30 or 60 runs.
REACHABLE = [
    (tm.NSGA2(p_c=0.8), "kursawe", 5000, "gd_rss", 0.002343, 0.0003437),
    (tm.NSGA2(p_c=0.8), "tamaki", 25_000, "gd_rss", 0.002503, 0.0003678),
    (tm.EpsilonMOEA(epsilon=0.025), "kursawe", 5000, "gd_rss", 0.002531, 0.0006224),
    (tm.EpsilonMOEA(epsilon=0.06), "tamaki", 25_000, "gd_rss", 0.000798, 4.157e-5),
    (tm.PDE(), "kursawe", 5000, "gd_rss", 0.0045, 0.0012),
    (
        tm.PDE(admission="dominates", factor="variable"),
        "tamaki",
        25_000,
        "gd_rss",
        0.0009666,
        6.274e-5,
    ),
    (tm.GDE3(forced=True), "zdt4", 25_100, "gd", 0.0001795, 0.0001172),
    (tm.GDE3(), "zdt1", 25_100, "spread", 0.14, 0.01553),
]
VARIANTS = [
    tm.GDE(pop_size=20, selection="dominance"),
    tm.DEMO(pop_size=20, selection="closest_dec"),
    tm.DEMO(pop_size=20, selection="closest_obj"),
    tm.GDE3(pop_size=20, forced=True),
    tm.VEDE(pop_size=20, islands=5),
    tm.PDE(pop_size=20, max_parents=4),
    tm.MODEDE(pop_size=20, selection="archive"),
    tm.SPEA(pop_size=20, archive_size=4),
    tm.SPEA(pop_size=20, archive_size=4, coding="binary", result="all"),
    tm.MOEADDE(pop_size=20, neighbours=5),
]
SCALE_FREE = [tm.algorithms.get(n, pop_size=20) for n in ("spde", "weighted_de", "gde3", "nsga2")]


@pytest.mark.parametrize(("algorithm", "problem", "budget", "indicator", "mean", "sd"), REACHABLE)
def test_the_mean_agrees_or_is_better(algorithm, problem, budget, indicator, mean, sd):
    result = tm.optimize(problem, algorithm, seeds=SEEDS, evaluations=budget, dtype=torch.float64)
    assert result.score(indicator).mean() <= mean + 3 * sd * math.sqrt(1 / SEEDS + 1 / 30)


@pytest.mark.parametrize("variant", VARIANTS, ids=lambda variant: variant.name)
def test_a_variant_differs_from_the_default_and_keeps_the_promises(variant, device):
    def run(algorithm, seeds):
        return tm.optimize(problem, algorithm, seeds=seeds, evaluations=310, device=device)

    problem = toys.problem(toys.holed)
    batch = run(variant, 3)
    assert_true(batch, problem)
    assert_same_runs(run(variant, [1]), batch)
    assert not torch.equal(run(type(variant)(pop_size=20), 3).x, batch.x)


@pytest.mark.parametrize("algorithm", VARIANTS + SCALE_FREE, ids=lambda variant: variant.name)
def test_the_units_of_the_objectives_change_nothing(algorithm):
    def designs(*units):
        problem = toys.problem(lambda x: toys.bowls(x) * x.new_tensor(units))
        return tm.optimize(problem, algorithm, generations=25).front().x

    assert torch.equal(designs(2.0**-30, 2.0**40), designs(1, 1))


def context(n_var=1, width=1e3):
    limit = torch.full((n_var,), width, dtype=torch.float64)
    return tm.Context(*rng.split(keys(1), 2), tm.Bounds(-limit, limit), 1, 10)


def after_one_generation(algorithm, parents, trials):
    """Who is left, by number: the parents from 0, and the trials after them."""
    pop, new = (population(torch.tensor([f], dtype=torch.float64)) for f in (parents, trials))
    state = algorithm.tell(tm.State(pop), new._replace(x=new.x + pop.size), context())
    return state.pop.x.flatten().tolist()


@pytest.mark.parametrize(
    ("algorithm", "left"),
    [
        (tm.NSGA2(pop_size=4), [0, 1, 4, 6]),  # the dominated parent 0 outranks other pairs
        (tm.GDE3(pop_size=4), [1, 2, 4, 6]),
        (tm.DEMO(pop_size=4), [1, 2, 4, 6]),
        (tm.GDE(pop_size=4, selection="dominance"), [4, 1, 2, 7]),
        (tm.VEDE(pop_size=4), [4, 1, 2, 3]),
    ],
)
def test_who_survives(algorithm, left):
    parents, trials = [[1, 1], [-1, 2], [3, 3.5], [9, 9]], [[0, 0], [0, 3], [4, -1], [9, 9]]
    assert after_one_generation(algorithm, parents, trials) == left


@pytest.mark.parametrize("algorithm", [tm.NSGA2(pop_size=4), tm.GDE3(pop_size=4)])
def test_the_copy_of_an_end_goes_first(algorithm):
    parents, trials = [[0, 9], [4, 5], [5, 4], [9, 0]], [[9, 9], [0, 9], [9, 9], [9, 9]]
    assert after_one_generation(algorithm, parents, trials) == [0, 1, 2, 3]


@pytest.mark.parametrize(("forced", "crossed"), [(True, 1 + 3 * 0.3), (False, 4 * 0.3 + 0.7**4)])
def test_gde3_forces_a_variable_always_or_where_none_crossed(forced, crossed):
    x = ops.uniform_sample(keys(1), box(4), 4000)
    algorithm = tm.GDE3(pop_size=4000, CR=0.3, forced=forced)
    changed = (algorithm.ask(tm.State(population(x, x=x)), context(4)) != x).sum(-1).double()
    assert changed.min() == 1
    assert changed.mean() == pytest.approx(crossed, abs=0.06)


def test_demo_sets_a_trial_against_the_closest_member():
    parents, trials = [[1, 1], [5, 5], [6, 6], [7, 7]], [[8, 8], [8, 8], [8, 8], [0, 0]]
    by_parent = tm.DEMO(pop_size=4)
    by_objectives = dataclasses.replace(by_parent, selection="closest_obj")
    assert after_one_generation(by_parent, parents, trials) == [0, 1, 2, 7]
    assert after_one_generation(by_objectives, parents, trials) == [1, 2, 3, 7]


def test_crowding_spreads_the_front_of_gde():
    first, second = (
        tm.optimize(toys.problem(), tm.GDE(pop_size=30, selection=selection), seeds=6)
        for selection in ("dominance", "crowding")
    )
    assert second.mask.sum(-1).min() > first.mask.sum(-1).median()
    assert second.score("spacing").mean() < first.score("spacing").mean()


def test_nsde_is_invariant_to_rotation():
    x = ops.uniform_sample(keys(1), box(2), 10)
    turn = x.new_tensor([[0.6, 0.8], [-0.8, 0.6]])
    plain, turned = (
        tm.NSDE(pop_size=10).ask(tm.State(population(x, x=designs)), context(2))
        for designs in (x, x @ turn)
    )
    torch.testing.assert_close(plain @ turn, turned)


def test_epsilon_moea_keeps_one_design_in_a_box():
    front = tm.optimize("zdt1", tm.EpsilonMOEA(epsilon=0.05), generations=60).front()
    assert len(ops.epsilon_box(front.f, 0.05).unique(dim=0)) == len(front) > 5


def test_spea_returns_its_archive():
    assert tm.optimize(toys.problem(), "spea", seeds=2, generations=10).mask.sum() == 2 * 20


@pytest.mark.parametrize("kind", [tm.PDE, tm.SPDE])
def test_strict_pde_admits_only_children_that_dominate_a_parent(kind):
    algorithm = kind(pop_size=30, admission="dominates")
    x = algorithm.start(context(3, 1))
    state = algorithm.init(population(x[..., :2], x=x), context(3, 1))
    parents = state.pop.f[state.pop.live]
    x = algorithm.ask(state, context(3, 1))
    after = algorithm.tell(state, population(x[..., :2], x=x), context(3, 1))
    kept, children = after.pop.f[after.pop.live].tensor_split([len(parents)])
    assert torch.equal(kept, parents)
    assert 0 < len(children) < 30 - len(parents)
    assert ops.dominates(children[:, None], parents).any(-1).all()


def test_an_spde_child_keeps_the_rates_that_it_was_bred_with():
    algorithm, here = tm.SPDE(pop_size=400), context(600, 1)
    x = algorithm.start(here)
    state = algorithm.init(population(x[..., :1], x=x), here)
    x = algorithm.ask(state, here)
    after = algorithm.tell(state, population(x[..., :1], x=x), here)
    children = after.pop.live[0] & (torch.arange(400) >= 3)
    inherited = (after.pop.x[0, children, None] == state.pop.x[0, :3]).double().mean(-1).amax(-1)
    expected = (1 - after.extra["rates"][0, children]).prod(-1)
    assert expected.std() > 0.1
    torch.testing.assert_close(inherited, expected, rtol=0, atol=0.1)


def line_of_bowls(x):
    """Weights (1 - w, w) are best served by x = w."""
    return torch.cat([x**2, (1 - x) ** 2], -1)


def final_designs(algorithm, fn, generations=60):
    spy = toys.Spy(fn)
    result = tm.optimize(toys.problem(spy, 1), algorithm, generations=generations)
    return spy.calls[-1], result.front().x


def test_weighted_de_converges_to_the_optimum_of_given_weights():
    last, _ = final_designs(tm.WeightedDE(pop_size=20, weights=[3, 1]), line_of_bowls)
    assert last.flatten().tolist() == pytest.approx([0.25] * 20, abs=1e-3)


def test_a_weak_penalty_does_not_lose_the_feasible_designs():
    algorithm = tm.WeightedDE(pop_size=20, weights=[1, 0], penalty=1)
    last, front = final_designs(algorithm, lambda x: (line_of_bowls(x), 0.5 - x))
    assert last.flatten().tolist() == pytest.approx([0.25] * 20, abs=1e-3)
    assert front.min() >= 0.5


@pytest.mark.parametrize("name", ["weighted_de", "moead_de"])
def test_a_sweep_of_weights_covers_the_front(name):
    _, front = final_designs(tm.algorithms.get(name, pop_size=30), line_of_bowls)
    places = [0, *sorted(front.flatten().tolist()), 1]
    assert max(b - a for a, b in itertools.pairwise(places)) < 0.2


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("weighted_de", {"weights": [1, 2, 3]}, "weights has 3 entries, but the problem has 2"),
        ("weighted_de", {"weights": [0, 0]}, "not all 0"),
        ("weighted_de", {"weights": [1, -1]}, "at least 0"),
        ("weighted_de", {"weights": 0.5}, "one number for each objective"),
        ("moead_de", {"neighbours": 2}, "neighbours must be at least 3"),
        ("vede", {"islands": 40}, "pop_size must be at least 120"),
        ("pde", {"max_parents": 100}, "pop_size must be at least 101"),
    ],
)
def test_settings_that_cannot_work_are_refused(name, settings, message):
    with pytest.raises((ValueError, TypeError), match=message):
        tm.optimize("zdt1", tm.algorithms.get(name, **settings), generations=1)
